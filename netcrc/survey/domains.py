"""Domains: whom a figure is about. The user declares one, or the blanks of a question show who was asked it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netcrc.survey.columns import LEFT_OUT, Levels, find_grouping, find_level
from netcrc.survey.groups import BLANK, REST, Grouping
from netcrc.survey.survey import Part, Survey
from popsize.arrays import Bools, Ints
from popsize.results import InputError

# With more blanks than this share, and nothing to explain them, it is not known who was asked.
_MANY_BLANKS, _MANY_IN_A_DECLARED_DOMAIN = 0.2, 0.5
_HARDLY_ANYONE = 0.1  # of those at a level
_STRAYS = 0.05  # of the answers may come from people who should not have been asked
_MOST_NAMED = 3
_CHANCE = 1e-4  # that a column explains the blanks by luck; a survey has many columns to try


@dataclass(frozen=True, eq=False)
class Condition:
    """To have this `level` of a column. The `label` says so in words, and is empty where a table's row does."""

    levels: Levels
    level: int
    label: str = ""

    @property
    def met(self) -> Bools:
        return self.levels.level == self.level


@dataclass(frozen=True, eq=False)
class Domain:
    """Those who meet each of the `conditions` in turn. With none it is everyone.

    It is not `known` if a question was left blank by many who meet them all, so that more may have kept it from them.
    `unasked` are the declared sites in which nobody answered it, and which it therefore leaves out.
    """

    conditions: tuple[Condition, ...] = ()
    known: bool = True
    unasked: tuple[Part, ...] = ()

    @property
    def label(self) -> str | None:
        labels = [condition.label for condition in self.conditions if condition.label]
        return " and ".join(labels + ["those who answered"] * (not self.known)) or None

    def members(self, participants: int) -> Bools:
        required = [*(condition.met for condition in self.conditions), *(~site.members for site in self.unasked)]
        return np.all([np.ones(participants, dtype=bool), *required], axis=0)

    def narrowed(self, condition: Condition) -> "Domain":
        return replace(self, conditions=(*self.conditions, condition))

    def within(self, group: Condition) -> "Domain":
        return replace(self, conditions=(group, *self.conditions))


def condition_of(survey: Survey, column: str, wanted: object, count_unanswered: bool = False) -> Condition:
    """`wanted` is a level, or a list of levels of which any will do."""
    found = [find_level(survey, column, choice, count_unanswered) for choice in _choices(wanted)]
    levels, level = found[0]
    either = " or ".join(of_choice.labels[number] for of_choice, number in found)
    if len(found) == 1:
        return Condition(levels, level, f"{levels.trait} = {either}")
    met = np.any([of_choice.level == number for of_choice, number in found], axis=0)
    return _binary(levels.trait, met, levels.counted, f"= {either}")


def _choices(wanted: object) -> Sequence[object]:
    return (wanted or [""]) if isinstance(wanted, list | tuple) else [wanted]


def require_level(survey: Survey, column: str, wanted: object, count_unanswered: bool = False) -> None:
    """A level that nobody has is more likely a slip of the pen than an empty domain."""
    for choice in _choices(wanted):
        levels, level = find_level(survey, column, choice, count_unanswered)
        if not levels.holders[level]:
            held = ", ".join(
                repr(label) for label, holders in zip(levels.labels, levels.holders, strict=True) if holders
            )
            raise InputError(
                f"No participant has the level {choice!r} in the column {levels.trait!r}.\nChoose from: {held}."
            )


def was_asked(survey: Survey, heading: str) -> Bools:
    """Whoever gave any answer, even don't know or a refusal."""
    if heading in survey.numbers and not isinstance(survey.groupings.get(heading), Grouping):
        return ~np.isnan(survey.numbers[heading])
    return find_grouping(survey, heading).responses != BLANK


def in_sites_that_asked(survey: Survey, heading: str, within: Domain) -> Domain:
    asked, members = was_asked(survey, heading), within.members(survey.participants)
    if not (asked & members).any():
        return within
    unasked = [site for site in survey.parts if members[site.members].any() and not asked[site.members].any()]
    return replace(within, unasked=(*within.unasked, *unasked))


def domain_of_question(survey: Survey, heading: str, within: Domain, declared: bool) -> Domain:
    """Those `within` a domain who were asked this question, as far as the other columns show."""
    within = in_sites_that_asked(survey, heading, within)
    asked, members = was_asked(survey, heading), within.members(survey.participants)
    if filters := list(_filters(survey, asked, members)):
        condition = min(filters, key=lambda condition: int((condition.met & members).sum()))
        # The question that led to this one may itself have been put only to some.
        within = domain_of_question(survey, condition.levels.trait, within, declared).narrowed(condition)
        members = within.members(survey.participants)
    blanks = (members & ~asked).sum() / max(members.sum(), 1)
    return replace(within, known=within.known and blanks <= (_MANY_IN_A_DECLARED_DOMAIN if declared else _MANY_BLANKS))


def _filters(survey: Survey, asked: Bools, members: Bools) -> Iterator[Condition]:
    """Each column at some of whose levels most were `asked`, and at the others hardly anyone."""
    answers = int((asked & members).sum())
    if not answers or answers == members.sum():
        return
    for heading, grouping in survey.groupings.items():
        if isinstance(grouping, str):
            continue
        answered = grouping.answered & members
        holders = np.bincount(grouping.members[answered], minlength=len(grouping.labels))
        asked_of_level = np.bincount(grouping.members[answered & asked], minlength=len(grouping.labels))
        is_asked_level = asked_of_level > _HARDLY_ANYONE * holders
        met = grouping.answered & is_asked_level[grouping.members]
        passed_over, inside = answered & ~met, int((asked & met & members).sum())
        if answered.sum() <= answers or not passed_over.any() or inside < (1 - _STRAYS) * answers:
            continue
        names = _names(grouping.labels, is_asked_level)
        explains_most = inside > _MANY_IN_A_DECLARED_DOMAIN * (met & members).sum()
        if names and explains_most and _is_no_luck(holders, asked_of_level, is_asked_level):
            yield _of_levels(survey, heading, names, _names(grouping.labels, ~is_asked_level & (holders > 0)), met)


def _is_no_luck(holders: Ints, asked: Ints, is_asked_level: Bools) -> bool:
    """Fisher's exact test, allowing for the many ways in which a column's levels could have been divided."""
    inside, outside = (int(holders[side].sum()) for side in (is_asked_level, ~is_asked_level))
    answers, strays = int(asked.sum()), int(asked[~is_asked_level].sum())
    ways = sum(math.comb(outside, k) * math.comb(inside, answers - k) for k in range(strays + 1))
    divisions = math.comb(np.count_nonzero(holders), int(is_asked_level.sum()))
    return ways * divisions / math.comb(inside + outside, answers) < _CHANCE


def _names(labels: Sequence[str], chosen: Bools) -> list[str]:
    return [label for label, is_chosen in zip(labels, chosen, strict=True) if is_chosen]


def _of_levels(survey: Survey, heading: str, names: Sequence[str], others: Sequence[str], met: Bools) -> Condition:
    if len(names) == 1 and names[0] != REST:
        return condition_of(survey, heading, names[0])
    which = f"= {' or '.join(names)}"
    if len(names) > max(_MOST_NAMED, len(others)):
        which = f"other than {' or '.join(others)}"
    return _binary(heading, met, find_grouping(survey, heading).answered, which)


def _binary(heading: str, met: Bools, answered: Bools, which: str) -> Condition:
    levels = Levels(heading, (which.removeprefix("= "), REST), np.where(answered, ~met, LEFT_OUT))
    return Condition(levels, 0, f"{heading} {which}")
