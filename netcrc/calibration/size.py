"""The fit of the recommended size: simulated surveys with their summaries, and the ensemble trained on them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator

from netcrc.calibration.prior import LARGEST, SEED, Case, size_cases
from netcrc.calibration.training import train
from netcrc.size.calibrated.ensemble import NeuralEnsemble, correct
from netcrc.size.calibrated.inference import anchor
from netcrc.size.calibrated.summaries import summarise
from netcrc.size.wrong_codes import HIGHEST_RATE, WrongCodes, checked_rate, given_rate
from netcrc.weighting.design import design_of
from popsize.arrays import Floats
from popsize.distribution import T_975

HABITS_TO_LEAVE_OUT = (
    "closest_first",
    "best_known_first",
    "refusers",
    "seeds_from_one_place",
    "typo_rate",
    "two_codes",
    "non_members",
    "invented_names",
)
# The columns that are no summaries. `correction` is the log of the true size over the anchor.
TRUTH = ("kind", "linked", "source", "correction", "wrong_codes", *HABITS_TO_LEAVE_OUT)
_BATCH = 200
_ERROR_OF_GIVEN_RATE = 0.2  # in its log: a rate from elsewhere is never quite that of this survey
# A survey has a row for each source of its rate. Inferring it is the hardest, so those rows are seen most.
_WEIGHTS = {"inferred": 1.0, "check": 0.6, "given": 0.25}
# A random sample needs a list of the population, against which codes can be checked. So wrong ones are rarer there.
_WRONG_CODES_UNDER_SRS = 0.25
_MOST_IN_A_CHECK = 200_000


def simulate(populations: int, jobs: int) -> pd.DataFrame:
    """A row for each simulated survey and each `source` from which its rate of wrong codes could come."""
    batches = (range(first, min(first + _BATCH, populations)) for first in range(0, populations, _BATCH))
    return pd.concat(Parallel(jobs, verbose=1)(delayed(_table)(batch) for batch in batches), ignore_index=True)


def _table(numbers: range) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for number in numbers:
        rng = np.random.default_rng([SEED, number, 1])
        rows += (row for case in size_cases(SEED, number) for row in rows_of(case, rng))
    table = pd.DataFrame(rows)
    return table.astype(dict.fromkeys(table.select_dtypes(float).columns, np.float32))


def rows_of(case: Case, rng: Generator) -> Iterator[dict[str, Any]]:
    design = design_of(case.survey, case.design)
    if not design.matches:
        return
    summaries = summarise(design)
    # Near the largest size, the fit would learn that no population is larger. Leaving surveys out by what
    # they show, and never by their true size, biases nothing.
    if summaries.anchor > 0.4 * LARGEST:
        return
    truth = {"kind": case.population, "linked": design.linked, "wrong_codes": case.wrong_codes}
    truth |= {habit: bool(getattr(case.habits, habit)) for habit in HABITS_TO_LEAVE_OUT}
    from_elsewhere = min(case.wrong_codes * rng.lognormal(0, _ERROR_OF_GIVEN_RATE), HIGHEST_RATE)
    sources: list[WrongCodes | None] = [None, given_rate(from_elsewhere)]
    if checked := checked_rate(case.survey):
        sources.append(checked)
    for told in sources:
        start = anchor(design, summaries, told)
        about = {"source": told.source if told else "inferred", "correction": math.log(case.size / start.size)}
        yield truth | about | summaries.values | start.values


def fit(examples: pd.DataFrame, **options: Any) -> NeuralEnsemble:
    summaries = examples.drop(columns=list(TRUTH)).dropna(axis=1)
    summaries = summaries.loc[:, summaries.max() > summaries.min()]
    return train(
        list(summaries.columns),
        summaries.to_numpy(np.float32),
        examples.correction.to_numpy(),
        examples.wrong_codes.to_numpy(),
        np.random.default_rng(SEED),
        weights=_weights(examples),
        **options,
    )


def _weights(examples: pd.DataFrame) -> Floats:
    unnoticed = (examples.source == "inferred") & (examples.wrong_codes > 0)
    rarity = np.where(unnoticed & (examples.rds == 0), _WRONG_CODES_UNDER_SRS, 1)
    return np.asarray(examples.source.map(_WEIGHTS) * rarity, dtype=np.float64)


def leave_out(examples: pd.DataFrame, jobs: int) -> pd.DataFrame:
    """Scores under RDS on each kind of population and on each habit, from a short fit that never met it."""
    examples = examples[examples.linked][:_MOST_IN_A_CHECK]
    tasks = (delayed(_score_unmet)(name, examples[~unmet], examples[unmet]) for name, unmet in _groups(examples))
    return pd.DataFrame(Parallel(jobs)(tasks)).set_index("left out")


def _groups(examples: pd.DataFrame) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    yield from ((f"kind {kind}", examples.kind == kind) for kind in sorted(set(examples.kind)))
    yield from ((f"habit {habit}", examples[habit]) for habit in HABITS_TO_LEAVE_OUT)


def _score_unmet(name: str, met: pd.DataFrame, unmet: pd.DataFrame) -> dict[str, Any]:
    ensemble, unmet = fit(met, networks=1, passes=8), unmet[unmet.source == "inferred"]
    learnt = correct(ensemble, unmet[list(ensemble.names)].to_numpy())
    truth = unmet.correction.to_numpy(np.float64)
    miss = truth - learnt.shift
    return {
        "left out": name,
        "anchor's error": 100 * np.median(np.abs(np.expm1(-truth))),
        "error": 100 * np.median(np.abs(np.expm1(-miss))),
        "coverage": 100 * np.mean((-T_975 * learnt.below <= miss) & (miss <= T_975 * learnt.above)),
        "width": np.median(np.exp(T_975 * (learnt.below + learnt.above))),
    }
