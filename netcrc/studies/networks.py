"""Populations with a network: the draws of an ERGM or of a kind of population, or a user's own."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count, islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from netcrc.simulation.ergm.model import ERGM
from netcrc.simulation.ergm.moments import Targets
from netcrc.simulation.kinds import KINDS, population_of_kind
from netcrc.simulation.limits import population_size
from netcrc.simulation.network import Network, as_network
from netcrc.simulation.network_files import read_network
from netcrc.simulation.traits import Trait, with_trait
from netcrc.studies.keys import Keys, allow, flag, instance, one_of, only, real, require, text, whole, without
from popsize.results import InputError

_TARGET_KEYS: Keys = {
    "mean_degree": real(0.1, 80),
    "clustering": real(0.001, 0.7),
    "sociability": real(0, 1.5),
    "districts": whole(1),
    "within": real(0.01, 0.99),
}
_UNSTATED_TARGETS: dict[str, Any] = {"clustering": None, "sociability": 0.0, "districts": 1, "within": 0.9}
_CHAIN_KEYS: Keys = {"burnin": whole(0), "interval": whole(1), "surveys_per_network": whole(1, 100)}
_TRAIT_KEYS: Keys = {"trait_share": real(0.001, 0.999), "homophily": real(-1, 1), "activity": real(0.1, 10)}
FILE_KEYS: Keys = {"directed": flag, "encoding": text}
KEYS: Keys = {
    **_TARGET_KEYS,
    "kind": one_of(*KINDS),
    "terms": instance(Mapping | ERGM, 'a table such as {edges = -4, "gwesp(0.5)" = 1}'),
    **_CHAIN_KEYS,
    "network": lambda _, value: Path(value) if isinstance(value, str | os.PathLike) else as_network(value),
    **FILE_KEYS,
    **_TRAIT_KEYS,
}


@dataclass(frozen=True)
class Kind:
    name: str
    mean_degree: float | None


@dataclass(frozen=True, eq=False)
class NetworkModel:
    """`origin` is `Targets` until the model is calibrated, which waits until the whole study has been checked."""

    size: int
    origin: ERGM | Kind | Network | Targets
    burnin: int | None = None
    interval: int | None = None
    surveys_per_network: int = 1
    trait: Trait | None = None

    @property
    def needs_calibration(self) -> bool:
        return isinstance(self.origin, Targets)

    def calibrated(self, seed: int) -> "NetworkModel":
        if not isinstance(self.origin, Targets):
            return self
        return replace(self, origin=ERGM.calibrate(**vars(self.origin), rng=seed))

    def draw(self, surveys: int, seed: int) -> Iterator[Network]:
        """A network for each survey. Who has the trait is drawn anew for each."""
        trait_rng = np.random.default_rng([seed, 1])
        networks = (same for network in self._networks(seed) for same in repeat(network, self.surveys_per_network))
        for network in islice(networks, surveys):
            yield with_trait(network, self.trait, trait_rng) if self.trait else network

    def _networks(self, seed: int) -> Iterator[Network]:
        origin = self.origin
        if isinstance(origin, Network):
            return repeat(origin)
        if isinstance(origin, Kind):
            rng = np.random.default_rng(seed)
            return (population_of_kind(origin.name, self.size, origin.mean_degree, rng) for _ in count())
        assert isinstance(origin, ERGM)
        return origin.networks(self.size, burnin=self.burnin, interval=self.interval, rng=seed)


def network_model(options: Mapping[str, Any], folder: Path) -> NetworkModel:
    """The path of a network starts from `folder`, which is that of the study file."""
    trait = _trait(only(options, _TRAIT_KEYS))
    of_ties = without(options, _TRAIT_KEYS)
    if "network" in options:
        network = _user_network(of_ties, folder)
        return NetworkModel(network.size, network, trait=trait)
    require(options, "size")
    size = population_size(options["size"])
    origin: ERGM | Kind | Targets
    if "kind" in options:
        origin = _kind(size, of_ties)
    elif "terms" not in options and only(options, _TARGET_KEYS):
        origin = _targets(size, of_ties)
    else:
        origin = _ergm(size, of_ties)
    return NetworkModel(size, origin, **only(options, _CHAIN_KEYS), trait=trait)


def _trait(options: Mapping[str, Any]) -> Trait | None:
    if not options:
        return None
    require(options, "trait_share")
    return Trait(options["trait_share"], **without(options, ("trait_share",)))


def _user_network(options: Mapping[str, Any], folder: Path) -> Network:
    network = options["network"]
    is_file = isinstance(network, Path)
    allow(options, ("network", *FILE_KEYS) if is_file else ("network",), "this network")
    if is_file:
        network = read_network(folder / network, **only(options, FILE_KEYS))
    return replace(network, attributes={})


def _kind(size: int, options: Mapping[str, Any]) -> Kind:
    allow(options, ("size", "kind", "mean_degree", "surveys_per_network"), "kind")
    return Kind(options["kind"], options.get("mean_degree"))


def _targets(size: int, options: Mapping[str, Any]) -> Targets:
    allow(options, ("size", *_TARGET_KEYS, *_CHAIN_KEYS), "mean_degree")
    require(options, "mean_degree")
    if "within" in options and options.get("districts", 1) < 2:
        raise InputError("the key within needs districts.\nAdd districts, 2 or more.")
    return Targets(size, **(_UNSTATED_TARGETS | only(options, _TARGET_KEYS)))


def _ergm(size: int, options: Mapping[str, Any]) -> ERGM:
    allow(options, ("size", "terms", *_CHAIN_KEYS), "terms" if "terms" in options else "a population without counts")
    terms = options.get("terms", ERGM())
    model = terms if isinstance(terms, ERGM) else ERGM(terms)
    model.networks(size, rng=0)  # checks its attributes against the size, and takes no step
    return model
