"""The guesses that a plan needs, as far as a pilot survey can make them."""

import math
from itertools import islice
from typing import Any

import numpy as np

from netcrc.simulation.ergm.model import ERGM
from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.survey import Survey
from netcrc.weighting.design import Design, design_of
from popsize.arrays import Floats, Ints
from popsize.bootstrap import Settings
from popsize.results import InputError

SIZE_LEVEL = 0.8  # of the interval that becomes the range of sizes
_FEWEST_PATHS, _FEWEST_CHECKS = 50, 30
_LARGEST_TRIAL = 2000


def guesses_from(pilot: Survey, given: dict[str, Any], rng: int) -> dict[str, Any]:
    """Only for what is not `given`. Without reported degrees, the lists are taken as whole."""
    design = design_of(pilot)
    list_length = np.bincount(pilot.nominator, minlength=pilot.participants)
    if not list_length.any():
        raise InputError(
            "Nobody in the pilot survey named anyone.\nGive --size and --mean-degree in its place.", option="pilot"
        )
    degree = np.maximum(design.degree, list_length)
    weight = 1 / np.maximum(degree, 1) if design.kind == "rds" else None  # recruitment finds the sociable
    mean_degree = float(np.average(degree, weights=weight))
    guesses: dict[str, Any] = {"size": given.get("size") or _sizes(pilot, design), "mean_degree": round(mean_degree, 2)}
    guesses |= _recall_and_list_limit(list_length, degree) | _faults_of_codes(pilot)
    if "mean_degree" not in given:
        guesses["degree_inflation"] = 1.0  # the degrees and the recall above take people at their word

    if given.get("kind", "ergm") == "ergm":
        unevenness = float(np.average((degree / mean_degree - 1) ** 2, weights=weight))
        size = min(guesses["size"])
        by_chance = mean_degree / size * (1 + unevenness) ** 2
        if (clustering := _clustering(pilot, degree)) > max(0.05, 2 * by_chance):
            guesses["clustering"] = round(min(clustering, 0.5), 2)
        if "sociability" not in given:
            guesses |= _sociability(unevenness, min(size, _LARGEST_TRIAL), guesses | given, rng)
    return {name: value for name, value in guesses.items() if name not in given}


def _sizes(pilot: Survey, design: Design) -> tuple[int, ...]:
    options = SizeOptions(Settings(SIZE_LEVEL, 0, 0), diagnostics=False)
    estimate = size_by("recommended", pilot, design, options).estimate
    if estimate.lower is None or estimate.upper is None or math.isinf(estimate.upper):
        raise InputError(
            "The pilot survey has too little overlap to bound the size.\nAdd a guess, as in --size 300-800.",
            option="size",
        )
    return tuple(sorted({round(estimate.lower), round(estimate.upper)}))


def _sociability(unevenness: float, size: int, guesses: dict[str, Any], rng: int) -> dict[str, float]:
    """At which simulated degrees vary as the pilot's do. Clustering evens them out, so no formula would serve."""
    unevenness_at: dict[float, float] = {}
    for sociability in (0.01, 0.3, 0.6, 0.9, 1.2, 1.5):
        shape: dict[str, Any] = {"clustering": guesses.get("clustering"), "sociability": sociability}
        try:
            model = ERGM.calibrate(size, guesses["mean_degree"], **shape, rng=rng)
        except InputError:  # the simulator goes no further
            break
        degree = np.concatenate([network.degree for network in islice(model.networks(size, rng=rng), 10)])
        unevenness_at[sociability] = float(degree.var() / degree.mean() ** 2)
        if unevenness_at[sociability] >= unevenness:
            break
    if not unevenness_at:
        return {}
    matching = np.interp(unevenness, list(unevenness_at.values()), list(unevenness_at))
    return {"sociability": math.floor(100 * matching) / 100}


def _recall_and_list_limit(list_length: Ints, degree: Floats) -> dict[str, Any]:
    """A limit shows as a heap of lists of the greatest length, from people who know more."""
    from scipy.stats import binom

    longest = int(list_length.max())
    cut_short = np.count_nonzero((list_length == longest) & (degree > longest))
    is_limited = cut_short >= max(3, len(list_length) / 10)
    recalls = np.linspace(0.01, 1, 100)
    expected_names = recalls * degree.sum()
    if is_limited:
        ties = np.rint(degree)[:, None]
        expected_names = np.array([binom.sf(np.arange(longest), ties, recall).sum() for recall in recalls])
    recall = float(recalls[np.abs(expected_names - list_length.sum()).argmin()])
    return {"recall": round(recall, 2), "list_limit": longest if is_limited else None}


def _faults_of_codes(pilot: Survey) -> dict[str, float]:
    faults = {"collision_rate": pilot.collision_rate} if pilot.collision_rate else {}
    if pilot.check is not None and np.isfinite(pilot.check).sum() >= _FEWEST_CHECKS:
        # The check question cannot tell a slip from a second code, so the one rate stands for both.
        faults |= {"typo_rate": round(1 - float(np.nanmean(pilot.check)), 2), "two_codes": 0.0}
    if pilot.has_code is not None:
        faults["no_code"] = round(min(1 - float(pilot.has_code.mean()), 0.9), 2)
    return faults


def _clustering(pilot: Survey, degree: Floats) -> float:
    """Where one participant names another, the share of the first's other names that the second knows too."""
    from scipy.sparse import csr_array

    ones = np.ones(len(pilot.nominee))
    lists = csr_array((ones, (pilot.nominator, pilot.nominee)), shape=(pilot.participants, pilot.observed))
    list_length, names_participant = lists.sum(axis=1), pilot.nominee < pilot.participants
    first, second = pilot.nominator[names_participant], pilot.nominee[names_participant]
    share_listed = list_length[second] / np.maximum(degree[second], 1)
    visible_paths = float((list_length[first] - 1) @ share_listed)
    names_in_common = float(lists[first].multiply(lists[second]).sum())
    return names_in_common / visible_paths if visible_paths >= _FEWEST_PATHS else 0.0
