"""What the analysis of counts shows, in the order in which a reader needs it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from netcrc.counts.result import CountAnalysis
from netcrc.report import page_of
from netcrc.report.blocks import diagnostic_blocks, estimate_blocks, frequency_table, sentence, size_text
from netcrc.report.page import Block, Page, Plot, Plots, Risk, Section, Table
from netcrc.report.size import rounded, rounded_text, size_headline, size_plot, size_statement
from popsize.diagnostics import p_text
from popsize.estimators import label
from popsize.families import family_title
from popsize.mixtures.findings import interval_notes
from popsize.mixtures.prior import MIXTURES
from popsize.plots import plot_rootogram
from popsize.results import Coefficient, Estimate, counted

_COEFFICIENTS = ("", "Value", "Standard error")
_CHAO = (
    "Chao A (1987). Estimating the population size for capture-recapture data with unequal catchability. "
    "Biometrics 43:783-791."
)
_LINK = (
    "Link WA (2003). Nonidentifiability of population size from capture-recapture data with heterogeneous detection "
    "probabilities. Biometrics 59:1123-1130."
)
_DENNETT = (
    "Dennett L, Böhning D (2025). Performance and robustness of single-source capture-recapture population size "
    "estimators with covariate information and potential one-inflation. Metron. doi:10.1007/s40300-025-00300-2"
)
_CHOICES = {
    "zeros_dropped": "Units listed with a count of zero ({count:,}) were left out.",
    "no_identifier": "Visits with no identifier ({count:,}) were left out.",
    "duplicates_dropped": "Exact duplicate rows ({count:,}) were counted once.",
    "duplicates_kept": "Exact duplicate rows ({count:,}) were counted as visits.",
    "varies_within_unit": "Where {column!r} varied within a unit, its first value was used.",
    "missing_codes": "Codes for no answer ({count:,}) were taken as missing.",
    "missing_covariates": "Units with a missing covariate ({count:,}) were kept, by hot-deck imputation within counts.",
}
_SINGLETONS = {
    None: "A surplus of units seen once was allowed for as a possibility.",
    "genuine": "All units seen once were taken as genuine.",
    "inflated": "Units seen once were taken as inflated by a surplus.",
}


@page_of.register
def counts_page(result: CountAnalysis) -> Page:
    best, provenance, seen = result.recommended, result.provenance, result.observed
    summary = [result.how_read, f"{counted(seen, 'unit')} seen. {result.why}"]
    if result.mixtures:
        summary.append(" ".join(note.message for note in interval_notes(result.mixtures)))
    counts = frequency_table("Times seen", {"Units": result.frequencies}, pooled=result.pooled is not None)
    sections = [
        Section("", [size_plot(best, {"Seen": seen})] if best.size is not None else [], essential=True),
        Section(f"By {provenance['by']}", list(_groups(result, rounded_text)), essential=True),
        Section("The counts", [counts, *_groups(result, size_text), *_mixtures(result)]),
        Section("The papers' estimates", list(_estimates(result))),
        Section("Do their models fit?", list(_fit(result))),
        Section("Regressions" if result.regressions else "Ratio regression", [*_ratios(result), *_models(result)]),
    ]
    return Page(
        "Lower bound on the population size" if result.lower_bound else "Population size",
        str(best),
        summary,
        [finding for finding in result.findings if finding.message != result.how_read],
        sections,
        f"netcrc {provenance['version']}, seed {provenance['seed']}.",
        headline=size_headline(best, seen) + " or more" * (result.lower_bound and best.upper != math.inf),
        statement=size_statement(best, seen),
        background=_background(result),
        risks=list(_risks(result)),
        methods=_methods(result),
        references=_references(result),
    )


def _groups(result: CountAnalysis, as_text: Callable[[Estimate], str]) -> Iterator[Block]:
    if result.groups:
        rows = [[name, as_text(group)] for name, group in result.groups.items()]
        yield Table([result.provenance["by"], "Size (interval)"], rows)


def _mixtures(result: CountAnalysis) -> Iterator[Block]:
    if not (mixtures := result.mixtures):
        return
    yield Plots(
        [Plot("The mixtures' fit", partial(plot_rootogram, mixtures.fit), (4.0, 2.4))],
        "The observed frequencies hang from the fitted ones. Where the fit is good, they end at zero.",
    )
    draws = mixtures.estimate.selected or {}
    rows = [[sentence(kind.replace("_", " ")), f"{times / sum(draws.values()):.0%}"] for kind, times in draws.items()]
    yield Table(["How rates differ", "Weight"], rows)
    yield f"Mixtures with a surplus of units seen once would have {mixtures.inflated_weight:.0%} of the weight."


def _estimates(result: CountAnalysis) -> Iterator[Block]:
    yield from estimate_blocks({"Estimate": result.estimates}, result.observed, result.recommended.size)
    kinds = dict.fromkeys(estimate.interval.replace("_", " ") for estimate in result.estimates if estimate.interval)
    if kinds:
        provenance = result.provenance
        resamples = f" Bootstraps took {provenance['n_resamples']:,} resamples." * any("boot" in kind for kind in kinds)
        yield f"Each of these intervals takes its own model as right. Their kinds: {', '.join(kinds)}.{resamples}"


def _fit(result: CountAnalysis) -> Iterator[Block]:
    if (fit := result.goodness_of_fit) and result.closest and result.best_fit:
        test = "The classes are too few for a test."
        if fit.p_value is not None:
            test = f"G = {fit.statistic:,.2f} on {fit.df} degrees of freedom, p {p_text(fit.p_value)}."
        yield (
            f"The closest single model is the {family_title(result.closest)}. {test} Going by that model alone would "
            f"give {result.best_fit}, from {label(result.best_fit)}."
        )
        yield Plots(
            [Plot("Rootogram", partial(plot_rootogram, fit))],
            "The observed frequencies hang from the fitted ones. Where the model is right, they end at zero.",
        )
    if not result.regressions:  # these tests know nothing of covariates
        yield from diagnostic_blocks({"Counts": (result.frequencies, result.diagnostics)})


def _coefficient_rows(title: str, coefficients: Sequence[Coefficient]) -> Iterator[list[str]]:
    yield [title]
    for coefficient in coefficients:
        error = "-" if coefficient.standard_error is None else f"{coefficient.standard_error:.4g}"
        yield [coefficient.term, f"{coefficient.value:.4g}", error]


def _ratios(result: CountAnalysis) -> Iterator[Block]:
    if not (fits := result.ratio_regressions):
        return
    yield f"The ratios use the counts 1 to {fits[0].cutoff}. Every unit counts as seen. M1 allows for one-inflation."
    yield Table(_COEFFICIENTS, [row for fit in fits for row in _coefficient_rows(fit.model, fit.coefficients)])
    wins = next(estimate.selected for estimate in result.estimates if estimate.method == "ratio_ht") or {}
    rows = []
    for fit in fits:
        criteria = [f"{value:,.2f}" if math.isfinite(value) else "exact fit" for value in (fit.aic, fit.bic)]
        numbers = [f"{number:,.0f}" for number in (fit.unseen_ht, fit.unseen_sm, wins.get(fit.model, 0))]
        rows.append([fit.model, *criteria, *numbers])
    yield Table(["", "AIC", "BIC", "Unseen", "Semi-parametric", "Resamples won"], rows)


def _models(result: CountAnalysis) -> Iterator[Block]:
    if not result.regressions:
        return
    models = {label(Estimate(method=model.method, family=model.family)): model for model in result.regressions}
    rows = [[name, model.formula.partition("~ ")[2], f"{model.bic:,.2f}"] for name, model in models.items()]
    yield Table(["Model", "Terms", "BIC"], rows, labels=2)
    yield "Compare BIC only between models of the same counts: Chao, Zelterman and zero-one-truncated use fewer."
    if result.best_fit and (best := models.get(label(result.best_fit))) and best.coefficients:
        yield Table(_COEFFICIENTS, list(_coefficient_rows(label(result.best_fit), best.coefficients)))
        if best.candidates:
            yield Table(["Formula tried", "BIC"], [[name, f"{bic:,.2f}"] for name, bic in best.candidates.items()])
    if result.influence:
        rows = [
            [f"Row {row}", f"{-effect:+,.1f}" if math.isfinite(effect) else "no size"]
            for row, effect in result.influence.items()
        ]
        yield Table(["Most influential units", "Change in that model's size without it"], rows)


def _background(result: CountAnalysis) -> str:
    """What the number rests on and how far to trust it, for a reader who has seen neither register nor manual."""
    seen, once = result.observed, sum(result.frequencies[:1])
    sentences = [
        f"The records show {counted(seen, 'person', 'people')}, of whom {once:,} were seen only once. The more often "
        "the same people come back, the fewer remain unseen."
    ]
    if (mixtures := result.mixtures) and mixtures.floor is not None:
        floor = rounded(Estimate(method="floor", family=None, size=mixtures.floor), seen).size or seen
        if floor > seen:
            lower = rounded(result.recommended, seen).lower or floor
            sentences.append(f"However much people differ, there are at least {min(floor, lower):,.0f}.")
        if mixtures.chance_share is not None:
            sentences.append(
                f"Chance makes {mixtures.chance_share:.0%} of the interval's width. The rest comes from not knowing "
                "how much people differ in how often they are seen."
            )
    return " ".join(sentences)


def _risks(result: CountAnalysis) -> Iterator[Risk]:
    if result.recommended.size is None:
        return
    yield Risk("People who would never, or almost never, appear in these records are not counted.", "too low")
    yield Risk("Follow-up visits, or records entered twice, look like people coming back by chance.", "too low")
    yield Risk("A person who is recorded under two identities looks like two people.", "too high")
    yield Risk("People who came or left during the period add up to more than were there at one time.", "too high")


def _methods(result: CountAnalysis) -> str:
    """It names every choice that changed the number."""
    provenance = result.provenance
    sentences = [
        f"The size was estimated with netcrc {provenance['version']} by single-source capture-recapture, from "
        f"{provenance['source']}."
    ]
    if provenance["unit"]:
        sentences.append(f"Visits were counted for each value of {provenance['unit']!r}.")
    sentences += [_CHOICES[note.code].format(**note.evidence) for note in result.findings if note.code in _CHOICES]
    sentences += [*_model_sentences(result), *_interval_sentences(result)]
    return " ".join(sentences)


def _model_sentences(result: CountAnalysis) -> Iterator[str]:
    provenance = result.provenance
    if provenance["occasions"]:
        yield f"A unit could be seen once on each of {provenance['occasions']} occasions."
    if result.pooled:
        yield f"Counts from {result.pooled} up were given as one class."
    if provenance["formula"]:
        exposure = f", with {provenance['exposure']!r} as the exposure" if provenance["exposure"] else ""
        yield f"Rates followed the formula {provenance['formula']}{exposure} (Dennett and Böhning 2025)."
    if selected := provenance.get("selected_formula"):
        yield f"Selection by BIC kept {selected}."
    if provenance["by"]:
        yield f"Each group of {provenance['by']} had a rate of its own."
    if provenance["inflation"]:
        yield f"One-inflation followed the terms {provenance['inflation']}."


def _interval_sentences(result: CountAnalysis) -> Iterator[str]:
    provenance, best = result.provenance, result.recommended
    level = f"{100 * provenance['confidence_level']:g}%"
    if result.mixtures:
        yield (
            f"Counts cannot show how people's rates differ (Link 2003), so the estimate and its {level} interval come "
            f"from {MIXTURES:,} mixtures of rates, each weighed by its fit. {_SINGLETONS[provenance['singletons']]} "
            "The floor beneath it follows Chao (1987)."
        )
    elif best.size is not None:
        kind = str(best.interval).replace("_", " ")
        resampled = f", from {best.n_resamples:,} resamples with seed {provenance['seed']}" if best.n_resamples else ""
        yield f"The estimator was {label(best)}, chosen by BIC, with a {level} {kind} interval{resampled}."


def _references(result: CountAnalysis) -> list[str]:
    return [_CHAO] * bool(result.mixtures) + [_DENNETT] * bool(result.regressions) + [_LINK] * bool(result.mixtures)
