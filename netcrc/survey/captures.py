"""From lists of names to capture frequencies: the three tables of Piatek and Böhning (2023)."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal, TypeAlias

import numpy as np

from netcrc.survey.survey import SEED, Survey
from popsize.arrays import Bools, Ints
from popsize.frequencies import FrequencyTable
from popsize.results import NotEstimable

TableName: TypeAlias = Literal["nomination_and_participation", "nomination", "non_participants"]
TABLES: dict[TableName, str] = {
    "nomination_and_participation": "Nomination and participation",
    "nomination": "Nomination",
    "non_participants": "Non-participants",
}
# With fewer matches, a repeat of the survey would find none at all more often than once in forty.
FEWEST_TO_BOUND = 4
_HARMLESS_COLLISIONS = 0.01  # false matches for each match


@dataclass(frozen=True)
class Captures:
    """How often people were named, split by whether they took part.

    `participants[x]` and `others[x]` count those named x times, from x = 0; nobody is in `others[0]`.
    `along_recruitment` counts the nominations between a recruiter and their recruit.
    """

    participants: tuple[int, ...]
    others: tuple[int, ...]
    along_recruitment: int = 0

    @property
    def observed(self) -> int:
        return sum(self.participants) + sum(self.others)

    @property
    def matches(self) -> int:
        """Nominations of someone who was known anyway, apart from those that recruitment brings about."""
        frequencies = [*enumerate(self.participants), *enumerate(self.others)]
        nominations = sum(times * people for times, people in frequencies)
        first_sightings = sum(self.others)
        return nominations - first_sightings - self.along_recruitment

    def table(self, name: TableName) -> FrequencyTable:
        participants = {
            "nomination_and_participation": self.participants,  # taking part moves each up by one
            "nomination": self.participants[1:],
            "non_participants": (),
        }[name]
        by_times_seen = zip_longest(participants, self.others[1:], fillvalue=0)
        return FrequencyTable([took_part + others for took_part, others in by_times_seen])

    def left_out(self, name: TableName) -> int:
        """People outside the table's population, who are added back to its estimates."""
        return sum(self.participants) if name == "non_participants" else 0


def require_matches(matches: int, *, named: bool, recruited: bool) -> None:
    """Every estimate from overlap refuses a survey without any, in the same words."""
    if not named:
        raise NotEstimable("nobody was named")
    if not matches:
        apart = ", apart from recruiters and their recruits" if recruited else ""
        raise NotEstimable(f"nobody was seen more than once{apart}")


def count_captures(survey: Survey) -> Captures:
    named = times_named(survey)
    return Captures(
        participants=tally(named[: survey.participants]),
        others=tally(named[survey.participants :]),
        along_recruitment=int(follows_recruitment(survey).sum()),
    )


def has_exact_codes(survey: Survey, captures: Captures) -> bool:
    """Whether collisions, if there are any, are too rare to matter to a frequency table."""
    false_matches = (survey.collision_rate or 0) * survey.observed**2 / 2
    return false_matches <= _HARMLESS_COLLISIONS * max(captures.matches, 1)


def times_named(survey: Survey) -> Ints:
    return np.bincount(survey.nominee, minlength=survey.observed)


def tally(counts: Ints) -> tuple[int, ...]:
    return tuple(np.bincount(counts, minlength=1).tolist())


def follows_recruitment(survey: Survey) -> Bools:
    """For each nomination, whether one of the two recruited the other."""
    recruiter = np.full(survey.observed, SEED)
    if survey.recruiter is not None:
        recruiter[: survey.participants] = survey.recruiter
    names_recruiter = recruiter[survey.nominator] == survey.nominee
    names_recruit = recruiter[survey.nominee] == survey.nominator
    return names_recruiter | names_recruit
