"""What the user has said about their files. `read_survey` describes each option."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeAlias

from popsize.results import InputError

DIVIDING = ("site", "round")
ROLES = (
    *("participant", "code", "nominee", "recruiter", "degree", "coupon", "issued", "check", "date", "tie"),
    *DIVIDING,
)
Names: TypeAlias = str | Sequence[str] | None
Place: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """`asked` has the columns that the user named, by role. An empty list says that no column has the role."""

    asked: dict[str, list[str]]
    sheet: Names
    encoding: str | None
    missing: Names
    leading_zeros: str | None
    aliases: Place | None
    collision_rate: float | str | None
    keep_repeats: bool | None

    def __post_init__(self) -> None:
        if self.leading_zeros not in (None, "ignore", "keep"):
            message = f"Leading zeros cannot be {self.leading_zeros!r}.\nChoose ignore or keep."
            raise InputError(message, option="leading_zeros")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        """From any of the keywords of `read_survey`. Others are passed over."""
        named = {role: several(keywords.get(role)) for role in ROLES}
        asked = {role: [name for name in names if name] for role, names in named.items() if names}
        others = {field.name: keywords.get(field.name) for field in fields(cls) if field.name != "asked"}
        return cls(asked=asked, **others)


def several(names: object) -> list[str]:
    if names is None:
        return []
    return list(map(str, names)) if isinstance(names, Iterable) and not isinstance(names, str) else [str(names)]
