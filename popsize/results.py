"""What every analysis hands back: estimates, findings, or the reason why there is no number."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

from popsize.version import __version__

APART = "apart"  # marks a field that `plain` leaves out


class InputError(ValueError):
    """Data or options that the user can mend. The message says where, and how.

    `option` is the keyword argument that is at fault or that would mend it, if there is one.
    """

    def __init__(self, *message: object, option: str | None = None) -> None:
        super().__init__(*message)
        self.option = option


class NotEstimable(ValueError):
    """The data is sound, but the estimate does not exist. The message says why."""


@contextmanager
def about_option(option: str) -> Iterator[None]:
    """Put any `InputError` down to this keyword argument, where the code that raises it serves several."""
    try:
        yield
    except InputError as error:
        error.option = option
        raise


@dataclass(frozen=True)
class Finding:
    """Something that a reader of the result should know: what was seen, and what to do about it.

    A `detail` should not change the reader's trust in the recommended number. It stays off the screen and the
    report's first page, and is kept in the JSON and the report's appendix.
    """

    code: str
    message: str
    advice: str = ""
    severity: Literal["warning", "note"] = "warning"
    evidence: Mapping[str, Any] = field(default_factory=dict)
    detail: bool = False


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A population size with its interval, or the `reason` why there is none.

    `upper` is `math.inf` where the data cannot bound the size. `failed_resamples` counts the resamples
    that gave no size or no bound; they widen the interval and are never redrawn. Where a model is selected,
    `model` is the winner and `selected` says in how many resamples each won.

    An estimate that is returned by itself carries its `findings`. In a result they stand once, with the result.
    """

    method: str
    family: str | None
    size: float | None = None
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    interval: str | None = None
    reason: str | None = None
    confidence_level: float | None = None
    n_resamples: int = 0
    failed_resamples: int = 0
    model: str | None = None
    selected: Mapping[str, int] | None = field(default=None, hash=False)
    seed: int | None = None
    version: str = __version__
    findings: tuple[Finding, ...] = field(default=(), compare=False, repr=False, metadata={APART: True})

    def __str__(self) -> str:
        if self.size is None:
            return f"no estimate: {self.reason}"
        if self.confidence_level is None:
            return f"{self.size:,.0f}"
        return f"{self.size:,.0f} ({self.confidence_level * 100:g}% interval {limits_text(self)})"

    def to_dict(self) -> dict[str, Any]:
        """The estimate as strict JSON holds it: an unbounded `upper` is None."""
        return plain(self)

    def to_row(self) -> dict[str, Any]:
        """The estimate as a row of a table."""
        return {name: value for name, value in vars(self).items() if name != "findings"}


@dataclass(frozen=True)
class Coefficient:
    term: str
    value: float
    standard_error: float | None


def attempt(method: str, estimate: Callable[[], Estimate], family: str | None = None) -> Estimate:
    """The estimate, or one that holds the reason why there is none."""
    try:
        return estimate()
    except NotEstimable as error:
        return Estimate(method=method, family=family, reason=str(error))


def choose(what: str, given: object, offered: Collection[str], option: str) -> None:
    if given not in offered:
        raise InputError(f"There is no {what} {given!r}. Choose from: {', '.join(offered)}.", option=option)


def warnings_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: finding.severity != "warning"))


def limits_text(estimate: Estimate) -> str:
    if estimate.lower is None:
        return ""
    if estimate.upper == math.inf:
        return f"{estimate.lower:,.0f} or more"
    return f"{estimate.lower:,.0f} to {estimate.upper:,.0f}"


def counted(number: int, singular: str, several: str | None = None) -> str:
    """A number with its noun: "1 row", "2 rows"."""
    return f"{number:,} {singular if number == 1 else several or singular + 's'}"


def cite_rows(numbers: Iterable[int]) -> str:
    """Row numbers for a message, the first five of them."""
    rows = sorted(set(numbers))
    shown = [*map(str, rows[:5]), *[f"{len(rows) - 5:,} more"] * (len(rows) > 5)]
    return f"row {shown[0]}" if len(shown) == 1 else f"rows {', '.join(shown[:-1])} and {shown[-1]}"


def plain(value: Any) -> Any:
    """A result as dictionaries and lists, with None for infinities, which strict JSON lacks."""
    if is_dataclass(value):
        names = [part.name for part in fields(value) if APART not in part.metadata]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value
