"""The degree-calibrated overlap estimate: how many people would the branches of a survey see, between them?

If sociability has a gamma distribution with squared coefficient of variation k, a part of the survey that
sees a share p of the population made the effort e(p) = ((1 - p)^-k - 1) / k. Efforts add up over parts that
are independent. The estimate is the N at which they do: e(seen by all / N) = sum of e(seen by each / N).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netcrc.survey import SEED
from netcrc.survey.keys import distinct, runs
from netcrc.weighting.design import Design
from popsize.arrays import Floats, Ints

_LOG_ODDS = np.linspace(-7, 14, 43)  # of unseen to seen, at which the equation is tried
_SIZE_OVER_SEEN = 1 + np.exp(_LOG_ODDS)
_FEWEST_OVERLAPS = 0.5


@dataclass(frozen=True, eq=False)
class Sightings:
    """Each pair of a branch and a code that it saw, by naming or by taking part, once."""

    branch_of: Ints
    branch: Ints
    code: Ints
    branches_seeing: Ints  # by code
    collision_rate: float

    @cached_property
    def seen(self) -> float:
        return float(people_behind(int(np.count_nonzero(self.branches_seeing)), self.collision_rate))

    @cached_property
    def _seen_by_branches(self) -> tuple[Floats, Ints]:
        """The distinct numbers of people that a branch saw, and how many branches saw each."""
        codes, branches = runs(np.bincount(self.branch))
        return people_behind(codes, self.collision_rate), branches

    @property
    def overlap(self) -> float:
        """Sightings of someone whom another branch saw too. Chance collisions do not count."""
        people, branches = self._seen_by_branches
        return float(people @ branches) - self.seen

    def sizes(self, unevenness: Floats, strays: float = 0) -> Floats:
        """The estimate at each k, to within half a percent. With no overlap it is that of half an overlap.

        `strays` of the sightings are taken to be of nobody, as wrong codes are.
        """
        seen_by_part, parts = self._seen_by_branches
        seen = self.seen - strays
        in_all = seen + max(self.overlap, _FEWEST_OVERLAPS)
        seen_by_part = seen_by_part * in_all / float(seen_by_part @ parts)

        # The axes are k, the size that is tried, and the parts followed by the whole survey.
        k = np.where(np.abs(unevenness) < 1e-6, 1e-6, unevenness)[:, None, None]
        share_seen = np.minimum(np.append(seen_by_part, seen), seen) / (seen * _SIZE_OVER_SEEN)[:, None]
        effort = np.expm1(-k * np.log1p(-share_seen))
        log_whole_over_parts = np.log(effort[..., -1] / (effort[..., :-1] @ parts))
        # As the size grows that ratio falls to seen / in_all, and its distance from there is nearly log-linear.
        distance_at_root = max(np.log(in_all / seen), 1e-9)
        log_distance = np.log(np.maximum(log_whole_over_parts + distance_at_root, 1e-300))
        log_odds = [np.interp(-np.log(distance_at_root), -row, _LOG_ODDS) for row in log_distance]
        return seen * (1 + np.exp(log_odds))


def people_behind(codes: int | Ints, collision_rate: float) -> Floats:
    """How many people it takes to show this many distinct codes."""
    if not collision_rate:
        return np.asarray(codes, dtype=np.float64)
    return np.log1p(-np.minimum(codes * collision_rate, 0.98)) / np.log1p(-collision_rate)


def sightings(design: Design, branch_of: Ints) -> Sightings:
    """A participant without a code is no sighting, since nobody else could have seen them."""
    codes = design.observed
    taking_part = (branch_of * codes + design.code)[design.has_code]
    named = branch_of[design.nominator] * codes + design.nominee
    branch, code = np.divmod(distinct(np.concatenate([taking_part, named])), codes)
    return Sightings(branch_of, branch, code, np.bincount(code, minlength=codes), design.collision_rate)


def cut_into_branches(design: Design, smallest: float) -> Ints:
    """Cut the trees, from the leaves up, wherever a piece reaches this many participants."""
    recruit = np.flatnonzero(design.recruiter != SEED)
    from_the_seeds = recruit[np.argsort(design.wave[recruit])].tolist()
    recruiter, piece = design.recruiter.tolist(), [1] * design.participants
    for person in reversed(from_the_seeds):
        if piece[person] < smallest:
            piece[recruiter[person]] += piece[person]
    top = list(range(design.participants))
    for person in from_the_seeds:
        if piece[person] < smallest:
            top[person] = top[recruiter[person]]
    tops = np.array(top)
    return (np.cumsum(tops == np.arange(design.participants)) - 1)[tops]
