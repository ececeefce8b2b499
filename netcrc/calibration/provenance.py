"""What made the shipped weights: the version, the seed, and digests of the prior and of the summaries.

A digest is of what the code does with the fit's first populations, and not of its text. So moving or renaming code
leaves the weights current, and anything that changes a simulated survey or a summary of one makes them stale.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from netcrc.calibration import shares, size
from netcrc.calibration.prior import SEED, Case, share_cases, size_cases
from netcrc.descriptive.recommended import spread_terms
from popsize.version import __version__

_SIZE_POPULATIONS, _SHARE_POPULATIONS = 60, 6
# Machines differ in their last digits, so numbers are rounded: to a step that no round number lies halfway along.
_STEP = 1e-3 / math.pi


def size_provenance() -> dict[str, Any]:
    cases = [case for number in range(_SIZE_POPULATIONS) for case in size_cases(SEED, number)]
    rng = np.random.default_rng(SEED)
    rows = (row for case in cases for row in size.rows_of(case, rng))
    return _provenance(cases, ((name, row[name]) for row in rows for name in sorted(row) if name not in size.TRUTH))


def share_provenance() -> dict[str, Any]:
    """The shares' terms take the recommended size, so a new fit of that makes these stale too."""
    cases = [case for number in range(_SHARE_POPULATIONS) for case in share_cases(SEED, number)]
    return _provenance(cases, (term for case in cases for term in _share_terms(case)))


def _share_terms(case: Case) -> Iterator[tuple[str, Any]]:
    for with_lists in (True, False):
        example = shares.example(case, with_lists)
        yield "degree", example.terms.by_degree.std()
        yield from example.terms.of_power.items()
        yield from ((name, values.std(axis=1)) for name, values in example.terms.of_place.items())
        for levels in example.traits:
            yield from spread_terms(example.design, levels, 1 / (1 + example.design.degree)).items()


def _provenance(cases: Sequence[Case], summaries: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    prior = (part for case in cases for part in _simulated(case))
    return {"version": __version__, "seed": SEED, "prior": _digest(prior), "summaries": _digest(summaries)}


def _simulated(case: Case) -> Iterator[tuple[str, Any]]:
    yield "truth", [case.size, case.wrong_codes, *case.shares.values()]
    for name in ("nominator", "nominee", "recruiter", "degree", "check", "has_code", "collision_rate"):
        yield name, getattr(case.survey, name)


def _digest(named_numbers: Iterable[tuple[str, Any]]) -> str:
    digest = hashlib.sha256()
    for name, numbers in named_numbers:
        steps = np.rint(np.nan_to_num(np.array(numbers, dtype=np.float64), nan=-1) / _STEP)
        digest.update(name.encode() + steps.astype("<i8").tobytes())
    return digest.hexdigest()[:16]
