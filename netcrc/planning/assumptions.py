"""What a plan takes to be so: what was given, else what a pilot survey shows, else what is typical.

The plan must hold for all the populations that agree with that.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.ergm.model import ERGM
from netcrc.simulation.habits import FIELD_HABITS, HABITS, ReportingErrors, check_habit
from netcrc.simulation.kinds import check_kind, population_of_kind, unevenly_recalled
from netcrc.simulation.limits import LARGEST_POPULATION, number, whole_number
from netcrc.simulation.network import Network
from netcrc.simulation.traits import Trait, with_trait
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
TRAIT = "trait"
# A planner has one population, of unknown kind, so a plan that held only on average would fail too many. In these kinds
# the recommended size errs the most; a plan that holds in them holds in the evener ones.
HARDER_KINDS = ("districts", "hubs", "teams", "quarters", "growth", "blend")
# ERGMs from even to divided. The recommended size was fitted to the kinds, which flatters it there, but not to these.
SHAPES: tuple[dict[str, Any], ...] = (
    {"clustering": 0.1, "sociability": 0.6},
    {"clustering": 0.3, "sociability": 0.4, "districts": 3, "within": 0.95},
    {"clustering": 0.15, "sociability": 1.0, "districts": 8, "within": 0.85},
    {"clustering": 0.2, "sociability": 0.8, "districts": 20, "within": 0.9},
)
MOST_HOMOPHILY, SPREAD_OF_ACTIVITY = 0.6, 0.15  # of a trait of which only the share is known
SPREAD_OF_HABITS = 0.75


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
        check_habit(name)
        if name in given:
            raise InputError(f"{flag(name)} and --habit {name} set the same thing.\nKeep one of the two.", option=name)
        given[name] = value
    if "size" in given:
        given["size"] = sizes_from(given["size"])
    if "kind" in given:
        _check_network(given)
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
        Trait(values["share"], values.get("homophily", 0))  # checks them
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


def _check_network(given: Mapping[str, Any]) -> None:
    kind = given["kind"]
    check_kind(kind)
    for name in ("clustering", "sociability"):
        if name in given and kind != "ergm":
            raise InputError(
                f"{flag(name)} contradicts --kind {kind}, which has a {name} of its own.\n"
                "Leave one of them out, or use --kind ergm.",
                option=name,
            )


@dataclass(frozen=True, eq=False)
class Populations:
    """They are drawn from the `sources` in turn. A source is the name of a kind, or a model."""

    size: int
    assumed: Assumptions
    sources: tuple[str | ERGM, ...]

    @property
    def description(self) -> str:
        return self.assumed.kind or ("harder_kinds" if HARDER_KINDS[0] in self.sources else "varied_ergm")

    def draw(self, number: int, rng: np.random.Generator) -> Network:
        source = self.sources[number % len(self.sources)]
        if isinstance(source, ERGM):
            network = next(source.networks(self.size, rng=rng))
        else:
            network = population_of_kind(source, self.size, self.assumed.mean_degree, rng)
        if self.description == "harder_kinds" and network.listed is None:
            network = unevenly_recalled(network, rng)  # real ties are often named from one end only
        if self.assumed.share is None:
            return network
        homophily = rng.uniform(0, MOST_HOMOPHILY) if self.assumed.homophily is None else self.assumed.homophily
        return with_trait(
            network, Trait(self.assumed.share, homophily, rng.lognormal(0, SPREAD_OF_ACTIVITY), TRAIT), rng
        )

    def local_habits(self, habits: ReportingErrors, rng: np.random.Generator) -> ReportingErrors:
        """In one place, each habit that was not given is weaker or stronger than is typical."""
        factors = rng.uniform(1 - SPREAD_OF_HABITS, 1 + SPREAD_OF_HABITS, len(self.assumed.varied_habits)).tolist()
        varied = zip(self.assumed.varied_habits, factors, strict=True)
        return replace(habits, **{name: factor * getattr(habits, name) for name, factor in varied})


def populations_of(size: int, assumed: Assumptions, seed: int) -> Populations:
    if assumed.kind and assumed.kind != "ergm":
        return Populations(size, assumed, (assumed.kind,))
    shape = {"clustering": assumed.clustering, "sociability": assumed.sociability}
    known: dict[str, Any] = {name: value for name, value in shape.items() if value is not None}
    models = []
    for stand_in in () if assumed.kind else SHAPES:
        with suppress(InputError):  # it does not go with what is known
            models.append(ERGM.calibrate(size, assumed.mean_degree, **(stand_in | known), rng=seed))
    kinds_allow = size >= 30 and 2 <= assumed.mean_degree <= size / 3
    kinds = HARDER_KINDS if kinds_allow and not known and not assumed.kind else ()
    by_turns = tuple(source for pair in zip_longest(kinds, models) for source in pair if source is not None)
    return Populations(size, assumed, by_turns or (ERGM.calibrate(size, assumed.mean_degree, **known, rng=seed),))
