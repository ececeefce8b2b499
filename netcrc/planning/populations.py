"""The populations that a plan must hold for: all that agree with what the planner knows."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from netcrc.planning.assumptions import Assumptions
from netcrc.simulation.ergm.model import ERGM
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.kinds import population_of_kind, unevenly_recalled
from netcrc.simulation.network import Network
from netcrc.simulation.traits import Trait, with_trait
from popsize.results import InputError

TRAIT = "trait"
# A planner has one town, of unknown kind, so a plan that held only on average would fail too many. In these kinds the
# recommended size errs the most; a plan that holds in them holds in the evener ones.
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
