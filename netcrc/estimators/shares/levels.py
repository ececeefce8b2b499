"""A trait as the estimators need it: who has which level, and who is left out of the denominator."""

from dataclasses import dataclass, replace

import numpy as np

from netcrc.survey import Grouping, Survey
from netcrc.survey.columns import find_grouping, find_heading
from netcrc.survey.groups import NO_ANSWERS, REST, checksum
from netcrc.survey.words import YES, is_yes, normalise
from popsize.arrays import Bools, Ints
from popsize.results import InputError

LEFT_OUT = -1
FEWEST_SHOWN = 5  # a level that fewer participants have is not shown by itself


@dataclass(frozen=True, eq=False)
class Levels:
    """Participant i has the level `labels[level[i]]` of the `trait`, or is LEFT_OUT."""

    trait: str
    labels: tuple[str, ...]
    level: Ints

    @property
    def numbers(self) -> range:
        return range(len(self.labels))

    @property
    def counted(self) -> Bools:
        return self.level != LEFT_OUT

    @property
    def holders(self) -> Ints:
        """The number of participants at each level."""
        return np.bincount(self.level[self.counted], minlength=len(self.labels))

    def among(self, participants: Bools) -> "Levels":
        """With everyone else left out."""
        return replace(self, level=np.where(participants, self.level, LEFT_OUT))

    def against_the_rest(self, level: int) -> "Levels":
        """This level first, and all the others as one."""
        is_another = self.level != level
        return Levels(self.trait, (self.labels[level], REST), np.where(self.counted, is_another, LEFT_OUT))


def read_levels(survey: Survey, trait: str, count_unanswered: bool = False) -> Levels:
    """The levels that may be shown. Those that very few participants have are pooled."""
    grouping = find_grouping(survey, trait)
    holders = np.bincount(grouping.members[grouping.answered], minlength=len(grouping.labels))
    shown = [group for group, label in enumerate(grouping.labels) if holders[group] >= FEWEST_SHOWN and label != REST]
    level_of_group = np.full(len(grouping.labels), len(shown))
    level_of_group[shown] = np.arange(len(shown))
    labels = [*(grouping.labels[group] for group in shown), REST]
    level = np.where(grouping.answered, level_of_group[grouping.members], LEFT_OUT)
    if count_unanswered:
        for response, label in NO_ANSWERS.items():
            level[grouping.responses == response] = len(labels)
            labels.append(label)
    return _without_empty_levels(Levels(find_heading(survey, trait) or trait, tuple(labels), level))


def find_level(survey: Survey, trait: str, level: object, count_unanswered: bool = False) -> tuple[Levels, int]:
    """The levels with this one among them, however few have it, and its number."""
    levels, grouping = read_levels(survey, trait, count_unanswered), find_grouping(survey, trait)
    word = normalise(str(level))
    shown = [normalise(label) for label in levels.labels]
    if word in shown:
        return levels, shown.index(word)
    holders = _holders(grouping, word)
    if (holders & ~levels.counted).any() or (word in NO_ANSWERS.values() and not count_unanswered):
        raise InputError(
            f"The level {level!r} of {trait!r} counts as no answer, and is left out of the denominator.\n"
            "To count such answers as levels, pass count_unanswered=True."
        )
    if not holders.any():
        return replace(levels, labels=(*levels.labels, str(level))), len(levels.labels)
    numbers = np.unique(levels.level[holders])
    if len(numbers) == 1 and holders.sum() == levels.holders[numbers[0]] and levels.labels[numbers[0]] != REST:
        return levels, int(numbers[0])  # a shown level, by another of its names
    singled_out = Levels(
        levels.trait, (*levels.labels, str(level)), np.where(holders, len(levels.labels), levels.level)
    )
    singled_out = _without_empty_levels(singled_out)
    return singled_out, len(singled_out.labels) - 1


def yes_level(survey: Survey, trait: str) -> str | None:
    """How this column says yes, if anyone did."""
    grouping = find_grouping(survey, trait)
    said = [label for label in grouping.labels if is_yes(label)]
    said += [word for word in YES if checksum(word) in grouping.unique.values()]
    return said[0] if len(said) == 1 else None


def _holders(grouping: Grouping, word: str) -> Bools:
    groups = [group for group, label in enumerate(grouping.labels) if normalise(label) == word]
    if word in grouping.codes:
        groups = groups or [grouping.codes[word]]
    holders = np.isin(grouping.members, groups)
    if not groups:
        holders[[person for person, value in grouping.unique.items() if value == checksum(word)]] = True
    return holders


def _without_empty_levels(levels: Levels) -> Levels:
    is_held = levels.holders > 0
    labels = tuple(label for label, held in zip(levels.labels, is_held, strict=True) if held)
    new_number = np.cumsum(is_held) - 1
    return Levels(levels.trait, labels, np.where(levels.counted, new_number[levels.level], LEFT_OUT))
