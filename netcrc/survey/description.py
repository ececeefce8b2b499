"""A survey in numbers that identify nobody."""

from dataclasses import dataclass

import numpy as np

from netcrc.survey.captures import tally
from netcrc.survey.survey import SEED, DesignKind, Survey, trace_recruitment


@dataclass(frozen=True)
class Description:
    """`wave_sizes` starts with the seeds, and `chain_sizes` with the largest. Both need recruiters.

    A match is a nomination of a participant or of someone already named, recruitment ties aside.
    """

    participants: int
    seeds: int | None
    observed: int
    design: DesignKind
    nominations: int
    named_nobody: int
    longest_list: int
    mean_degree: float | None
    wave_sizes: tuple[int, ...]
    chain_sizes: tuple[int, ...]
    matches: int = 0
    without_code: int = 0


def describe(survey: Survey, design: DesignKind, matches: int = 0) -> Description:
    list_length = np.bincount(survey.nominator, minlength=survey.participants)
    degrees = np.empty(0) if survey.degree is None else survey.degree[~np.isnan(survey.degree)]
    waves: tuple[int, ...] = ()
    chains: tuple[int, ...] = ()
    if survey.recruiter is not None:
        seed, wave = trace_recruitment(survey.recruiter)
        waves = tally(wave)
        seeds = np.flatnonzero(survey.recruiter == SEED)
        chain_sizes = np.bincount(seed)[seeds]
        chains = tuple(sorted(chain_sizes.tolist(), reverse=True))
    return Description(
        participants=survey.participants,
        seeds=len(chains) or None,
        observed=survey.observed,
        design=design,
        nominations=len(survey.nominee),
        named_nobody=int((list_length == 0).sum()),
        longest_list=int(list_length.max()),
        mean_degree=float(degrees.mean()) if len(degrees) else None,
        wave_sizes=waves,
        chain_sizes=chains,
        matches=matches,
        without_code=0 if survey.has_code is None else int((~survey.has_code).sum()),
    )
