"""Whether the lists overlap enough, and in a familiar way."""

from collections.abc import Iterator

from netcrc.estimators.calibrated import FEWEST_PARTICIPANTS, Calibrated
from netcrc.estimators.sample import Sample
from popsize.diagnostics import minimum_capture_proportion
from popsize.results import Finding, counted

FEW_MATCHES = 10
_MOSTLY = 0.5
_MORE_DATA = "Interview more people, or ask each for more names."


def no_overlap(reason: str) -> Finding:
    cure = f"{_MORE_DATA} Check that everyone writes a person's code in the same way."
    return Finding("no_overlap", f"The lists overlap too little for an estimate: {reason}.", cure)


def too_little(sample: Sample, calibrated: Calibrated) -> Iterator[Finding]:
    matches = calibrated.summaries.matches
    if calibrated.closed:
        yield Finding(
            "saturated",
            "Nobody outside the sample was named just once. A survey that stayed inside one closed circle "
            "would look like this, so the estimate is only a lower bound.",
            "Recruit from other places and groups, and see whether new names appear.",
        )
    elif matches < FEW_MATCHES:
        basis = counted(round(matches), "match", "matches") + " beyond chance" * bool(sample.collision_rate)
        effect = "one match more or less moves it far" if calibrated.forecast.bounded else "the size has no upper limit"
        message = f"Too little overlap: the estimate rests on {basis}, so {effect}."
        yield Finding("little_overlap", message, _MORE_DATA, evidence={"matches": matches})


def unfamiliar(sample: Sample, calibrated: Calibrated) -> Iterator[Finding]:
    if sample.size < FEWEST_PARTICIPANTS:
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


def capture_proportion(calibrated: Calibrated) -> Iterator[Finding]:
    size = max(calibrated.forecast.size, calibrated.forecast.least)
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
