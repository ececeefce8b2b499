"""What a reader must know of a design, and of a trait's answers, before using its shares."""

from collections.abc import Iterator

import numpy as np

from netcrc.descriptive.standard import recruitment_table
from netcrc.survey import Survey
from netcrc.survey.columns import FEWEST_SHOWN, Levels, find_grouping
from netcrc.survey.domains import Domain, domain_of_question, was_asked
from netcrc.survey.groups import BLANK, DONT_KNOW, REFUSED, REST
from netcrc.weighting.design import Design
from popsize.arrays import Floats
from popsize.results import Finding, counted

_MANY_LEFT_OUT = 0.1
_LIKELY_CODES = [10**digits - less for digits in range(1, 8) for less in (1, 2, 3)] + [77, 88, 777, 888, 7777, 8888]
_FAR_OUT, _GAP = 1.15, 2  # a code is so many times the highest of the other answers, and beyond it by more than this
_BOTTLENECK = 0.15  # recruitments that cross, for each that would cross at random
_ENOUGH_TO_TELL = 5  # recruitments that would cross at random


def count_unanswered(survey: Survey, trait: str, domain: Domain) -> dict[str, int]:
    responses = find_grouping(survey, trait).responses[domain.members(survey.participants)]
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


def review_domain(survey: Survey, heading: str, domain: Domain, declared: Domain) -> Iterator[Finding]:
    """What was taken from the blanks of a question, beyond what the user `declared`."""
    asked, about = was_asked(survey, heading), {"trait": heading, "among": domain.label}
    if unasked := [str(site.site) for site in domain.unasked if site not in declared.unasked]:
        yield Finding(
            "not_asked_in_site",
            f"{heading}: nobody in {' or '.join(unasked)} answered, so its figures leave out those people.",
            "Report them as figures of the other sites. If a blank there means no, write that in the file.",
            evidence=about | {"sites": unasked},
        )
    if recognised := Domain(domain.conditions[len(declared.conditions) :]).label:
        members = domain.members(survey.participants)
        strays = int((asked & declared.members(survey.participants) & ~members).sum())
        left_out = f" That leaves out {counted(strays, 'answer')} from others." if strays else ""
        yield Finding(
            "asked_of_some",
            f"{heading}: only those with {recognised} answered, so its figures are among them.{left_out}",
            "If others were asked and a blank means no, write that in the file. --among declares a denominator.",
            "note",
            about | {"strays": strays},
        )
    if not domain.known and asked.any():
        yield Finding(
            "denominator_unknown",
            f"{heading}: many left it or an earlier question blank, and no column says who was asked. Its figures are "
            "of those who answered, with no numbers of people.",
            "Say who was asked with --among COLUMN=LEVEL. If a blank means no, write that in the file.",
            evidence=about,
        )


def review_counted_blanks(survey: Survey, heading: str, domain: Domain) -> Iterator[Finding]:
    """Where blanks count as a level, some may be of people who were never asked."""
    asked = domain_of_question(survey, heading, domain, declared=False)
    if recognised := Domain(asked.conditions[len(domain.conditions) :]).label:
        yield Finding(
            "unasked_counted",
            f"{heading}: only those with {recognised} answered, but its shares count the others too, as blank.",
            "For the shares among those who were asked, leave out --count-unanswered, or add --among.",
            evidence={"trait": heading},
        )


def review_numbers(heading: str, values: Floats, domain: Domain) -> Iterator[Finding]:
    of_domain = values[domain.members(len(values))]
    given = of_domain[~np.isnan(of_domain)]
    if left_out := len(of_domain) - len(given):
        message = f"{heading}: the mean leaves out {counted(left_out, 'participant')} who gave no number."
        many = left_out > _MANY_LEFT_OUT * len(of_domain)
        yield Finding("unanswered", message, severity="warning" if many else "note", evidence={"trait": heading})
    if (far_out := _likely_codes(given)).size:
        code = f"{far_out.max():.0f}"
        yield Finding(
            "number_may_be_code",
            f"{heading}: the mean counts {counted(len(far_out), 'answer')} such as {code}, far above the rest. That is "
            "wrong if they stand for don't know or refused.",
            f"If they do, add --missing '{heading}={code}'.",
            evidence={"trait": heading, "count": len(far_out)},
        )


def _likely_codes(given: Floats) -> Floats:
    """The usual codes for no answer, where they lie far above all the other answers."""
    others = given[~np.isin(given, _LIKELY_CODES)]
    return given[given > max(_FAR_OUT * others.max(), others.max() + _GAP)] if others.size else others


def review_trait(survey: Survey, levels: Levels, domain: Domain) -> Iterator[Finding]:
    yield from _left_out(survey, levels, domain)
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


def _left_out(survey: Survey, levels: Levels, domain: Domain) -> Iterator[Finding]:
    members = domain.members(survey.participants)
    left_out = int((members & ~levels.counted).sum())
    if not left_out:
        return
    counts = count_unanswered(survey, levels.trait, domain)
    kinds = ", ".join(f"{count:,} {kind}".replace("dont_know", "don't know") for kind, count in counts.items() if count)
    many = left_out > _MANY_LEFT_OUT * members.sum()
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
            "If these are separate places, read the column with --site.",
            evidence={"trait": levels.trait, "crossing": crossing, "at_random": float(at_random)},
        )


def level_not_found(levels: Levels, level: int) -> Finding:
    held = ", ".join(repr(label) for label, holders in zip(levels.labels, levels.holders, strict=True) if holders)
    message = f"{levels.trait}: no participant has the level {levels.labels[level]!r}, so its share is estimated as 0."
    return Finding("level_not_found", message, f"Check its spelling. The levels are: {held}.")
