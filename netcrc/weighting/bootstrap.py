"""The tree bootstrap of Baraff, McCormick and Raftery (2016), for all resamples at once.

Counts have a row for each participant and a column for each resample: how often that resample drew them.
"""

import numpy as np

from netcrc.survey import SEED
from popsize.arrays import Floats, Ints

_MOST_CELLS, _FEWEST_RESAMPLES = 2 * 10**7, 200  # a huge survey gets fewer resamples, so that they fit in memory


def tree_bootstrap(recruiter: Ints, n_resamples: int, rng: np.random.Generator) -> Floats:
    """Draw the seeds with replacement, then the recruits of each drawn person, and so on, wave by wave.

    Without recruitment everyone is a seed, and this is the ordinary bootstrap.
    """
    participants = len(recruiter)
    n_resamples = min(n_resamples, max(_MOST_CELLS // participants, _FEWEST_RESAMPLES))
    # The seeds are the recruits of one more person, who stands for the study team.
    team = participants
    recruited_by = np.where(recruiter == SEED, team, recruiter)
    by_recruiter = np.argsort(recruited_by, kind="stable")
    recruits = np.bincount(recruited_by, minlength=team + 1)
    first_recruit = np.cumsum(recruits) - recruits

    resample, person = np.arange(n_resamples), np.full(n_resamples, team)
    cells = []
    while len(person):
        draws = recruits[person]
        resample, drawing = np.repeat(resample, draws), np.repeat(person, draws)
        choice = (rng.random(len(drawing)) * recruits[drawing]).astype(np.int64)
        person = by_recruiter[first_recruit[drawing] + choice]
        cells.append(person * n_resamples + resample)
    counts = np.bincount(np.concatenate(cells), minlength=participants * n_resamples)
    return counts.reshape(participants, n_resamples).astype(np.float64)


def totals(counts: Floats, cell: Ints, cells: int, values: Floats | float = 1.0) -> Floats:
    """By resample and cell, the sum of the values of those drawn. A participant whose cell is negative is left out."""
    from scipy.sparse import csr_array

    kept = np.flatnonzero(cell >= 0)
    entries = np.broadcast_to(values, cell.shape)[kept]
    return (csr_array((entries, (cell[kept], kept)), shape=(cells, len(cell))) @ counts).T
