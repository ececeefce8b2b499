"""What a reader must know of a design, and of a trait's answers, before using its shares."""

from collections.abc import Iterator

import numpy as np

from netcrc.descriptive.standard import recruitment_table
from netcrc.survey import Survey
from netcrc.survey.columns import FEWEST_SHOWN, Levels, find_grouping
from netcrc.survey.groups import BLANK, DONT_KNOW, REFUSED, REST
from netcrc.weighting.design import Design
from popsize.results import Finding, counted

_MANY_LEFT_OUT = 0.1
_BOTTLENECK = 0.15  # recruitments that cross, for each that would cross at random
_ENOUGH_TO_TELL = 5  # recruitments that would cross at random


def count_unanswered(survey: Survey, trait: str) -> dict[str, int]:
    responses = find_grouping(survey, trait).responses
    kinds = {"blank": BLANK, "dont_know": DONT_KNOW, "refused": REFUSED}
    return {name: int((responses == kind).sum()) for name, kind in kinds.items()}


def review_design(design: Design) -> Iterator[Finding]:
    if design.kind != "rds":
        return
    if not design.has_degrees:
        message = "With no degrees, a share is too high for any trait that sociable people have more often."
        yield Finding("shares_without_degrees", message, "Name the column of degrees with --degree.")
    if not design.linked:
        message = "With no recruiters known, the shares' intervals assume a design effect of 2, and may be too narrow."
        yield Finding("shares_without_trees", message, "Name the recruiters' column with --recruiter.")


def review_trait(survey: Survey, levels: Levels) -> Iterator[Finding]:
    yield from _left_out(survey, levels)
    about = {"trait": levels.trait}
    if REST in levels.labels:
        yield Finding(
            "levels_pooled",
            f"{levels.trait}: levels that fewer than {FEWEST_SHOWN} participants have are pooled as {REST}.",
            "Correct any that are misspelt. In Python, estimate_share gives the share of any level that you name.",
            "note",
            about,
        )
    if np.count_nonzero(levels.holders) == 1 and levels.labels != (REST,):
        message = f"{levels.trait}: everyone who answered gave the same answer."
        if not levels.counted.all():
            message += " If a blank means no, its share is too high."
        advice = "Check that this is the right column, and write no where a blank stands for it."
        yield Finding("one_level", message, advice, evidence=about)


def _left_out(survey: Survey, levels: Levels) -> Iterator[Finding]:
    left_out = int((~levels.counted).sum())
    if not left_out:
        return
    counts = count_unanswered(survey, levels.trait)
    kinds = ", ".join(f"{count:,} {kind}".replace("dont_know", "don't know") for kind, count in counts.items() if count)
    many = left_out > _MANY_LEFT_OUT * survey.participants
    yield Finding(
        "unanswered",
        f"{levels.trait}: the shares leave out {counted(left_out, 'participant')} with no answer ({kinds})."
        + (" A level that people would rather not tell is too low." if many else ""),
        "Add --count-unanswered to count them as levels of their own.",
        "warning" if many else "note",
        {"trait": levels.trait, **counts},
    )


def bottleneck(design: Design, levels: Levels) -> Iterator[Finding]:
    table = recruitment_table(levels, design.recruiter)
    recruitments = table.sum()
    crossing = int(recruitments - table.trace())
    at_random = recruitments - table.sum(axis=0) @ table.sum(axis=1) / max(recruitments, 1)
    if at_random >= _ENOUGH_TO_TELL and crossing < _BOTTLENECK * at_random:
        yield Finding(
            "bottleneck",
            f"{levels.trait}: its groups hardly recruit each other ({crossing:,} of {recruitments:,} recruitments), "
            "so a group's share is too high if it had more than its part of the seeds.",
            "If these are separate scenes, analyse each from a file of its own.",
            evidence={"trait": levels.trait, "crossing": crossing, "at_random": float(at_random)},
        )


def level_not_found(levels: Levels, level: int) -> Finding:
    held = ", ".join(repr(label) for label, holders in zip(levels.labels, levels.holders, strict=True) if holders)
    message = f"{levels.trait}: no participant has the level {levels.labels[level]!r}, so its share is estimated as 0."
    return Finding("level_not_found", message, f"Check its spelling. The levels are: {held}.")
