"""What a reader must know before using the calibrated size: of its overlap, recruitment, codes and lists."""

from collections.abc import Iterator

import numpy as np

from netcrc.size.calibrated.inference import (
    FEWEST_CODED,
    FEWEST_PARTICIPANTS,
    Calibrated,
    highest_possible_rate,
)
from netcrc.size.calibrated.summaries.lists import share_listed, usual_clustering
from netcrc.size.wrong_codes import WrongCodes, checked_rate
from netcrc.survey import Survey
from netcrc.survey.captures import Captures, count_captures, has_exact_codes
from netcrc.weighting.design import Design
from popsize.diagnostics import minimum_capture_proportion
from popsize.results import Finding, counted

_FEW_MATCHES = 10
_MOSTLY = 0.5
_MORE_DATA = "Interview more people, or ask each for more names."
_APART = 0.5  # trees meet this often, or less, for each meeting that the overlap inside them would predict
_DOMINANT, _NEARLY_ALL = 0.5, 0.9  # coupons that come back by chance often give one tree half of the sample
_HIGH_RATE, _MANY_WITHOUT_CODE = 0.1, 0.1
_SOURCES = {"check": "by the check question", "given": "as given", "inferred": "to judge by the lists"}
_CLUSTERED = 0.3
_SHORT = 2


def review(survey: Survey, design: Design, calibrated: Calibrated) -> tuple[Finding, ...]:
    """The gravest first."""
    captures = count_captures(survey)
    return (
        *_unmatched_ids(captures),
        *_little_overlap(design, calibrated),
        *_volunteers(calibrated),
        *_wrong_codes(design, calibrated, checked_rate(survey)),
        *_unfamiliar(design, calibrated),
        *_without_codes(design),
        *_trees(design, calibrated),
        *_capture_proportion(calibrated),
        *_lists(design, calibrated),
        *_collisions(survey, captures),
    )


def review_failure(survey: Survey, reason: str) -> tuple[Finding, ...]:
    cure = f"{_MORE_DATA} Check that everyone writes a person's code in the same way."
    no_overlap = Finding("no_overlap", f"The lists overlap too little for an estimate: {reason}.", cure)
    return (*_unmatched_ids(count_captures(survey)), no_overlap)


def _little_overlap(design: Design, calibrated: Calibrated) -> Iterator[Finding]:
    matches = calibrated.summaries.matches
    if calibrated.closed:
        yield Finding(
            "saturated",
            "Nobody outside the sample was named just once. A survey that stayed inside one closed circle "
            "would look like this, so the estimate is only a lower bound.",
            "Recruit from other places and groups, and see whether new names appear.",
        )
    elif matches < _FEW_MATCHES:
        basis = counted(round(matches), "match", "matches") + " beyond chance" * bool(design.collision_rate)
        effect = (
            "one match more or less moves it far" if calibrated.distribution.bounded else "the size has no upper limit"
        )
        message = f"Too little overlap: the estimate rests on {basis}, so {effect}."
        yield Finding("little_overlap", message, _MORE_DATA, evidence={"matches": matches})


def _unfamiliar(design: Design, calibrated: Calibrated) -> Iterator[Finding]:
    if design.participants < FEWEST_PARTICIPANTS:
        message = f"The estimate is not calibrated below {FEWEST_PARTICIPANTS} participants, so it has no upper limit."
        yield Finding("unfamiliar_survey", message, _MORE_DATA)
    elif calibrated.unfamiliar and not calibrated.closed:
        on_formula = calibrated.formula_share > _MOSTLY
        needs_no_fit = on_formula and calibrated.model_free
        effect = "Its interval is widened, and may still be too narrow."
        if on_formula:
            formula = "the formula for random samples" if needs_no_fit else "the plain overlap formula"
            effect = f"The size falls back on {formula}." + ("" if needs_no_fit else " It could err either way.")
        yield Finding(
            "unfamiliar_survey",
            f"This survey is unlike those that the estimate was fitted to. {effect}",
            "Check the design, the degrees and the codes, and compare the other estimates.",
            "note" if needs_no_fit else "warning",
            {"novelty": calibrated.novelty, "formula_share": calibrated.formula_share},
        )


def _capture_proportion(calibrated: Calibrated) -> Iterator[Finding]:
    size = calibrated.distribution.size
    share, minimum = calibrated.summaries.seen / size, minimum_capture_proportion(size)
    if share < minimum:
        yield Finding(
            "low_capture_proportion",
            f"Low capture proportion: {100 * share:.2g}% of the estimated population was seen, "
            f"and {100 * minimum:.2g}% is the advised minimum.",
            _MORE_DATA,
            evidence={"proportion": share, "minimum": minimum},
            detail=True,  # the minimum is for the frequency estimates; the recommended interval widens by itself
        )


def _volunteers(calibrated: Calibrated) -> Iterator[Finding]:
    if calibrated.volunteers:
        yield Finding(
            "volunteers",
            f"This is no random sample: participants were named at least {calibrated.volunteers.ratio:.1f} times "
            "as often as others, as volunteers are. The estimate is likely to be too low, and has no upper limit.",
            "If people recruited each other, name the recruiters' column, or add --design rds. Many wrong codes can "
            "look the same: if that is the cause, give their rate with --wrong-codes.",
            evidence={"ratio": calibrated.volunteers.ratio},
        )


def _trees(design: Design, calibrated: Calibrated) -> Iterator[Finding]:
    if not design.linked:
        return
    summaries = calibrated.summaries
    if (largest := float(np.bincount(design.tree).max() / design.participants)) > _DOMINANT:
        yield Finding(
            "dominant_tree",
            f"One recruitment tree holds {largest:.0%} of the participants. Groups that it did not reach may be "
            "missed, which makes the estimate too low.",
            "Add seeds from other places and groups.",
            evidence={"share": largest},
            detail=largest <= _NEARLY_ALL,
        )
    meeting = summaries.trees_meet
    few = summaries.distant_matches < _FEW_MATCHES <= summaries.matches
    if few or (meeting < _APART and largest <= _DOMINANT):
        effect = "makes the interval wide" if calibrated.distribution.bounded else "leaves the size with no upper limit"
        yield Finding(
            "trees_apart",
            "The recruitment trees hardly meet, so the population may be split into groups, "
            f"some of them unreached. This {effect}, and the estimate may be too low.",
            "Let the chains run longer, or estimate each place by itself.",
            evidence={"matches": summaries.distant_matches, "meeting": meeting},
        )


def _wrong_codes(design: Design, calibrated: Calibrated, checked: WrongCodes | None) -> Iterator[Finding]:
    rates = calibrated.wrong_codes
    highest_possible = highest_possible_rate(design)
    if rates.source != "inferred" and rates.lower > highest_possible:
        yield Finding(
            "wrong_codes_impossible",
            f"{rates.rate:.0%} of codes are wrong, {_SOURCES[rates.source]}, but all except {highest_possible:.0%} "
            "match another. The estimate may be too low.",
            "Check the rate, or the column of the check question.",
            evidence={"rate": rates.rate, "highest_possible": highest_possible},
        )
    elif checked and rates.source == "given" and rates.rate < checked.lower:
        yield Finding(
            "wrong_codes_understated",
            f"The check question shows {checked.rate:.0%} wrong codes, more than the {rates.rate:.0%} that was given. "
            "The estimate is likely to be too high.",
            "Leave out --wrong-codes, to use the check question.",
            evidence={"rate": rates.rate, "checked_rate": checked.rate},
        )
    elif rates.rate >= _HIGH_RATE and not (calibrated.volunteers and rates.source == "inferred"):  # they look alike
        verb = "may be" if rates.source == "inferred" else "are"
        measure = " Ask the check question, to measure the rate." * (rates.source == "inferred")
        yield Finding(
            "wrong_codes",
            f"About {rates.rate:.0%} of the listed codes {verb} wrong, {_SOURCES[rates.source]}. The estimate "
            "allows for that many; if there are more, it is too high.",
            f"Use a code that friends know well, and check it as it is typed.{measure}",
            evidence={"rate": rates.rate, "source": rates.source},
        )


def _without_codes(design: Design) -> Iterator[Finding]:
    without = int((~design.has_code).sum())
    if not without:
        return
    share = without / design.participants
    effect = "The estimate takes as many of all people to be beyond naming. If they do have codes, it is too high."
    if 1 - share < FEWEST_CODED:
        effect = "That is too many to allow for, so the size has no upper limit."
    yield Finding(
        "people_without_codes",
        f"{counted(without, 'participant has', 'participants have')} no code ({share:.0%}). {effect}",
        "Fill in any codes that were left out by mistake.",
        "warning" if 1 - share < FEWEST_CODED else "note",
        {"count": without, "share": share},
        detail=share < _MANY_WITHOUT_CODE,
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


def _collisions(survey: Survey, captures: Captures) -> Iterator[Finding]:
    if survey.collision_rate_estimated and not survey.collision_rate:
        yield Finding(
            "colliding_codes",
            "No two participants share a code, so the collision rate is estimated as 0. If codes do collide, "
            "the estimate is too low.",
            "Give the rate as a number: one over the number of possible codes.",
        )
    elif not has_exact_codes(survey, captures):
        source = "by the make-up of the codes" if survey.collision_rate_from_codes else "as given"
        if survey.collision_rate_estimated:
            source = "estimated from the participants"
        yield Finding(
            "colliding_codes",
            f"Two people share a code with chance {survey.collision_rate:.3g} ({source}). The network estimates "
            "allow for that; those from frequency tables are unfit, and left out.",
            severity="note",
            evidence={"collision_rate": survey.collision_rate},
            detail=True,
        )


def _lists(design: Design, calibrated: Calibrated) -> Iterator[Finding]:
    clustering = usual_clustering(design)
    if clustering > _CLUSTERED and not calibrated.closed:
        yield Finding(
            "strong_clustering",
            f"Strong clustering: participants who know each other share {clustering:.0%} of their names. "
            "The recommended estimate allows for it; the others are likely to be too low.",
            "Seeds from different circles help.",
            "note",
            {"share": clustering},
            detail=True,
        )
    length, share = design.nominations / design.participants, share_listed(design)
    if length < _SHORT:
        of_degree = f", {share:.0%} of those whom people say they know" if design.has_degrees else ""
        yield Finding(
            "short_lists",
            f"Short lists: {length:.1f} names on average{of_degree}. If the same people are always left off, "
            "the estimate is too low.",
            "Allow longer lists, and prompt for more names.",
            evidence={"length": length, "share": share},
        )
