"""What the diagnostics say against an estimate from one family."""

from collections.abc import Iterator, Sequence

from popsize.diagnostics.classification import ALPHA
from popsize.diagnostics.summary import Diagnostics
from popsize.families import family_title
from popsize.recommendation import Recommendation
from popsize.results import Estimate, Finding


def p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else f"= {p_value:.3f}"


def recommendation_findings(advice: Recommendation, others: Sequence[Estimate]) -> Iterator[Finding]:
    if advice.lower_bound:
        yield Finding(
            "lower_bound",
            "This is only a lower bound: the population may be larger than even the interval's upper limit.",
            "Covariates that explain who is seen more often can tighten it.",
            evidence={"closest": advice.closest, "p_value": advice.fit.p_value},
        )
    elif advice.unbounded_rival:
        message = "A model that fits almost as well sets no limit on the size, and the interval leaves it out."
        yield Finding("unbounded_rival", message, "Trust the lower limit more than the upper.")
    if "one_inflated" in str(advice.estimate.family) or "modified" in advice.estimate.method:
        chao = next((each.size for each in others if each.method == "chao"), None)
        yield Finding(
            "one_inflation",
            "One-inflation: the excess of units seen once is taken to stand for nobody unseen."
            + (f" If instead some units are just hard to see, Chao's bound of {chao:,.0f} applies." if chao else ""),
            "Counts cannot tell the two apart. Ask whether being seen changes behaviour, or records fail to match.",
        )
    if advice.estimate.upper == float("inf"):
        failed = f"{advice.estimate.failed_resamples:,} resamples gave no size"
        yield Finding("no_upper_limit", f"The data sets no upper limit: {failed}.", "Collect more repeat sightings.")


def model_findings(diagnostics: Diagnostics, family: str) -> Iterator[Finding]:
    check, title = diagnostics.families[family], family_title(family)
    if check.chi_square is None:
        yield Finding(
            "fit_untested",
            f"The fit of the {title} cannot be tested: {diagnostics.reason or 'the counts have too few classes'}.",
            "If people differ in how easily they are seen, the estimate is too low.",
        )
    elif (p_value := check.chi_square.p_value) < ALPHA:
        yield Finding(
            "misfit",
            f"Misfit: the counts do not follow the {title} (chi-square p {p_text(p_value)}).",
            "See the ratio plot. A rising line means that people differ in how easily they are seen, "
            "and then Chao's estimate is only a lower bound.",
            evidence={"family": family, "p_value": p_value},
        )
    for name, other in ({family: check} | dict(diagnostics.families)).items():  # its own family first
        if other.one_inflation and other.one_inflation.significant:
            effect = "which can make the estimate too high" if name == family else f"but this estimate uses the {title}"
            yield Finding(
                "one_inflation",
                f"One-inflation: more were seen just once than the {family_title(name)} allows "
                f"(p {p_text(other.one_inflation.p_value)}), {effect}.",
                "Look for one person under two spellings, and compare the modified Chao estimate. "
                "Differences between people have the same sign, and the opposite effect.",
                "warning" if name == family else "note",
                {"family": name, "p_value": other.one_inflation.p_value},
            )
            return
