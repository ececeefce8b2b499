"""What a plan takes to be so: what was given, else what a pilot survey shows, else what is typical."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.habits import FIELD_HABITS, HABITS, ReportingErrors
from netcrc.simulation.kinds import KINDS
from netcrc.simulation.limits import LARGEST_POPULATION, number, whole_number
from popsize.results import InputError

TYPICAL_RECRUITMENT = {"seeds": 8, "coupons": 3, "uptake": 0.4}
IDEAL_RECRUITMENT = {"seeds": 5, "coupons": 2, "uptake": 1.0}
# Nobody knows how strong these are in a given place. Held at their typical values, their biases might happen to cancel.
UNCERTAIN_HABITS = (
    "closest_first",
    "best_known_first",
    "typo_rate",
    "no_code",
    "two_codes",
    "non_members",
    "degree_noise",
)
OF_NETWORK = ("mean_degree", "clustering", "sociability", "kind")
OF_TRAIT = ("share", "homophily")
OF_FORM = ("recall", "list_limit", "check_question")  # the habits that have a keyword of their own


@dataclass(frozen=True)
class Assumptions:
    """`recruitment` is the design of RDS, whatever its number of participants. None means unknown, and so varied."""

    sizes: tuple[int, ...]
    mean_degree: float
    clustering: float | None
    sociability: float | None
    kind: str | None
    share: float | None
    homophily: float | None
    recruitment: RespondentDriven
    habits: ReportingErrors
    varied_habits: tuple[str, ...]

    @property
    def present_habits(self) -> dict[str, Any]:
        """Those in which people fall short of a perfect survey, and the form's own options."""
        values = {name: getattr(self.habits, name) for name in HABITS}
        return {name: value for name, value in values.items() if value != HABITS[name].default}

    def as_options(self) -> dict[str, Any]:
        known = {name: getattr(self, name) for name in (*OF_NETWORK, *OF_TRAIT) if getattr(self, name) is not None}
        recruitment = {name: getattr(self.recruitment, name) for name in TYPICAL_RECRUITMENT}
        return {"size": self.sizes, **known, **recruitment, **self.present_habits}


def given_options(options: Mapping[str, Any], habits: Mapping[str, Any] | None) -> dict[str, Any]:
    """The options that are not None and the habits, in one mapping of plain values. Contradictions are refused."""
    given = {name: value for name, value in options.items() if value is not None}
    if not isinstance(habits, Mapping | None):
        raise InputError('Give the habits by their names, as in habits={"typo_rate": 0.1}.', option="habits")
    for name, value in (habits or {}).items():
        if name not in HABITS:
            raise InputError(f"There is no habit {name!r}.\nChoose from: {', '.join(HABITS)}.", option="habits")
        if name in given:
            raise InputError(f"{flag(name)} and --habit {name} set the same thing.\nKeep one of the two.", option=name)
        given[name] = value
    if "size" in given:
        given["size"] = sizes_from(given["size"])
    if "kind" in given:
        _check_kind(given)
    if "homophily" in given and "share" not in given:
        raise InputError(
            "--homophily is that of a trait, and there is none.\nAdd --share, or leave it out.", option="homophily"
        )
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in given.items()}


def assume(known: Mapping[str, Any], ideal: bool) -> Assumptions:
    """`known` has what was given and what a pilot survey showed."""
    for name in ("size", "mean_degree"):
        if name not in known:
            raise InputError(f"{flag(name)} is missing.\nGive a guess, or a pilot survey with --pilot.", option=name)
    values = {**(IDEAL_RECRUITMENT if ideal else {**TYPICAL_RECRUITMENT, **FIELD_HABITS}), **known}
    seeds, coupons, uptake = (values[name] for name in TYPICAL_RECRUITMENT)
    RespondentDriven(LARGEST_POPULATION, seeds, coupons, uptake)  # checks them
    if "share" in values:
        number("The share of people with the trait", values["share"], 0.001, 0.999, option="share")
        number("The trait's homophily", values.get("homophily", 0), -1, 1, option="homophily")
    return Assumptions(
        sizes=sizes_from(values["size"]),
        mean_degree=number("The mean degree", values["mean_degree"], 0.1, 80, option="mean_degree"),
        clustering=values.get("clustering"),
        sociability=values.get("sociability"),
        kind=values.get("kind"),
        share=values.get("share"),
        homophily=values.get("homophily"),
        recruitment=RespondentDriven(LARGEST_POPULATION, int(seeds), int(coupons), float(uptake), delays=not ideal),
        habits=_habits(values),
        varied_habits=() if ideal else tuple(name for name in UNCERTAIN_HABITS if name not in known),
    )


def _habits(values: Mapping[str, Any]) -> ReportingErrors:
    try:
        return ReportingErrors(**{name: value for name, value in values.items() if name in HABITS})
    except InputError as error:
        if error.option not in OF_FORM:
            error.option = "habits"
        raise


def sizes_from(size: Any) -> tuple[int, ...]:
    ends: Sequence[Any] = list(size) if isinstance(size, list | tuple | np.ndarray) else [size]
    if len(ends) not in (1, 2):
        raise InputError("Give the size as one number, or as the two ends of a range.", option="size")
    return tuple(
        sorted({whole_number("The guess at the size", end, 20, LARGEST_POPULATION, option="size") for end in ends})
    )


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _check_kind(given: Mapping[str, Any]) -> None:
    kind = given["kind"]
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"There is no kind of population {kind!r}.\nChoose from: {', '.join(KINDS)}.", option="kind")
    for name in ("clustering", "sociability"):
        if name in given and kind != "ergm":
            raise InputError(
                f"{flag(name)} contradicts --kind {kind}, which has a {name} of its own.\n"
                "Leave one of them out, or use --kind ergm.",
                option=name,
            )
