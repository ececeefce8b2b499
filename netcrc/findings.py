"""What a reader must know before using the recommended estimate."""

import math
from collections.abc import Iterator

from netcrc.captures import Captures
from netcrc.dependence import TwoByTwo, two_by_two
from netcrc.estimators.piatek import Advice
from netcrc.survey import Design
from popsize.diagnostics.capture_proportion import minimum_capture_proportion
from popsize.diagnostics.findings import model_findings
from popsize.diagnostics.summary import diagnose
from popsize.results import Finding, counted

_FEW_MATCHES = 10
_MORE_DATA = "Interview more people, or ask each for more names."


def review(captures: Captures, design: Design, advice: Advice) -> tuple[Finding, ...]:
    estimate = advice.estimate
    mismatch = tuple(_unmatched_ids(captures))
    if estimate.size is None or estimate.family is None:
        message = f"The lists overlap too little for an estimate: {estimate.reason}."
        cure = f"{_MORE_DATA} Check that everyone writes a person's code in the same way."
        return (*mismatch, Finding("no_overlap", message, cure))
    return (
        *mismatch,
        *_overlap(captures, advice),
        *_capture_proportion(captures, advice, estimate.size),
        *_dependence(two_by_two(captures, advice.table, estimate.size), design, advice),
        *model_findings(diagnose(captures.table(advice.table)), estimate.family),
    )


def _unmatched_ids(captures: Captures) -> Iterator[Finding]:
    repeated = sum(captures.others[2:])
    if repeated < 3 or any(captures.participants[1:]):
        return
    coverage = 1 - captures.others[1] / sum(x * f for x, f in enumerate(captures.others))  # Good and Turing's
    if coverage * captures.participants[0] >= 3:  # that many are all missed once in twenty surveys
        yield Finding(
            "participants_never_named",
            f"No participant is ever named, though {repeated:,} other people are named more than once. "
            "The participants' ids and the nominee codes may not be the same kind of thing.",
            "Add a column with the code by which others would name each participant, and name it with --code. "
            "Until then participants may be counted twice, which makes the estimate too high.",
        )


def _overlap(captures: Captures, advice: Advice) -> Iterator[Finding]:
    doubletons = captures.table(advice.table)[2]
    if advice.adds_nobody:
        yield Finding(
            "saturated",
            f"The counts point to nobody beyond the {captures.observed:,} people seen. A survey that stayed "
            "inside one closed circle would look the same, so this is only a lower bound.",
            "Recruit from other places and groups, and see whether new names appear.",
        )
    elif min(doubletons, captures.matches) < _FEW_MATCHES:
        basis = (
            f"{counted(doubletons, 'person', 'people')} seen exactly twice"
            if doubletons <= captures.matches
            else f"{counted(captures.matches, 'match', 'matches')} beyond recruitment"
        )
        effect = (
            "the size has no upper limit" if advice.estimate.upper == math.inf else "one wrong code can move it far"
        )
        yield Finding(
            "little_overlap",
            f"Too little overlap: the estimate rests on {basis}, so {effect}.",
            _MORE_DATA,
            evidence={"doubletons": doubletons, "matches": captures.matches},
        )


def _capture_proportion(captures: Captures, advice: Advice, size: float) -> Iterator[Finding]:
    population = size - captures.left_out(advice.table)
    share, minimum = (
        captures.table(advice.table).observed / population,
        minimum_capture_proportion(population),
    )
    if share < minimum and not advice.adds_nobody:
        whom = "non-participants" if captures.left_out(advice.table) else "population"
        yield Finding(
            "low_capture_proportion",
            f"Low capture proportion: the counts cover {100 * share:.2g}% of the estimated {whom}, "
            f"and {100 * minimum:.2g}% is the advised minimum.",
            _MORE_DATA,
            evidence={"proportion": share, "minimum": minimum},
        )


def _dependence(table: TwoByTwo, design: Design, advice: Advice) -> Iterator[Finding]:
    if table.odds_ratio is None or table.lower is None or table.upper is None:
        return
    more = table.odds_ratio > 1
    if table.lower <= 1 <= table.upper and not (more and design == "rds"):  # under RDS it needs no proof
        return
    avoided = advice.table == "non_participants"
    if not more:
        cure = "Check that participants' codes are written as others would write them."
    elif design == "rds":
        cure = "Recruitment brings this about. The choice of table offsets it, but only in part."
    else:
        cure = "Volunteers are often well connected. Compare the estimates from non-participants alone."
    effect = "so the estimate leaves them out" if avoided else f"which pulls the estimate {'down' if more else 'up'}"
    yield Finding(
        "dependence",
        f"Dependence: participants were named {'more' if more else 'less'} often than others "
        f"(odds ratio {table.odds_ratio:,.{0 if table.odds_ratio >= 10 else 2}f}), {effect}.",
        cure,
        "note" if avoided else "warning",
        {"odds_ratio": table.odds_ratio, "lower": table.lower, "upper": table.upper},
    )
