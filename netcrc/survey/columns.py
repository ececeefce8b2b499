"""A survey's other columns as the estimators need them: who has which level, and who gave no answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from netcrc.survey.groups import NO_ANSWERS, REST, Grouping, checksum
from netcrc.survey.survey import Survey
from netcrc.survey.words import YES, is_yes, normalise
from popsize.arrays import Bools, Ints
from popsize.results import Finding, InputError, counted

LEFT_OUT = -1
FEWEST_SHOWN = 5  # a level that fewer participants have is not shown by itself
_MOST_GROUPS = 200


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

    def of(self, participants: Bools) -> "Levels":
        """For a survey of these participants alone."""
        return replace(self, level=self.level[participants])

    def against_the_rest(self, level: int) -> "Levels":
        """This level first, and all the others as one."""
        is_another = self.level != level
        return Levels(self.trait, (self.labels[level], REST), np.where(self.counted, is_another, LEFT_OUT))


def find_heading(survey: Survey, column: str) -> str | None:
    """The heading as the file spells it. Case does not matter, unless two headings differ only by it."""
    headings = [*survey.groupings, *survey.numbers]
    if column in headings:
        return column
    wanted = str(column).strip().casefold()
    return next((heading for heading in headings if heading.casefold() == wanted), None)


def matching_headings(survey: Survey, pattern: str) -> list[str]:
    """Those that a pattern such as "q*" finds, in the file's order."""
    headings = dict.fromkeys([*survey.groupings, *survey.numbers])
    return [heading for heading in headings if fnmatchcase(heading.casefold(), pattern.strip().casefold())]


def find_grouping(survey: Survey, column: str) -> Grouping:
    heading = find_heading(survey, column)
    if heading is None:
        usable = [repr(name) for name, grouping in survey.groupings.items() if isinstance(grouping, Grouping)]
        cure = f"Choose from: {', '.join(usable)}." if usable else "Add a column that gives each participant's answer."
        raise InputError(f"{survey.source or 'The survey'}: there is no column {column!r}.\n{cure}")
    grouping = survey.groupings.get(heading, f"The column {heading!r} holds numbers.\nCut it into groups with --bands.")
    if isinstance(grouping, str):
        raise InputError(grouping)
    return grouping


def cross_columns(survey: Survey, columns: Sequence[str]) -> Grouping:
    """A group for each combination that occurs. Combinations that very few participants have are pooled."""
    groupings = [find_grouping(survey, column) for column in columns]
    groupings = list({id(grouping): grouping for grouping in groupings}.values())
    if len(groupings) == 1:
        return groupings[0]
    memberships = np.column_stack([grouping.members for grouping in groupings])
    combinations, combination, sizes = np.unique(memberships, axis=0, return_inverse=True, return_counts=True)
    shown = sizes >= FEWEST_SHOWN
    if shown.sum() > _MOST_GROUPS or not shown.any():
        raise InputError(
            f"Crossed, the columns {' and '.join(map(repr, columns))} make too many small groups.\n"
            "Give fewer columns to --by, or merge some of their values."
        )
    labels = [
        ", ".join(grouping.labels[group] for grouping, group in zip(groupings, row, strict=True))
        for row in combinations[shown]
    ]
    members = np.where(shown, np.cumsum(shown) - 1, len(labels))[combination.ravel()]
    findings = [finding for grouping in groupings for finding in grouping.findings]
    if pooled := int(sizes[~shown].sum()):
        labels.append(REST)
        message = f"The group {REST} holds {counted(pooled, 'participant')} in combinations of under {FEWEST_SHOWN}."
        findings.append(Finding("strata_pooled", message, severity="note"))
    return Grouping(tuple(labels), members, tuple(findings))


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
