"""What the analysis of a survey shows, in the order in which a reader needs it."""

from collections.abc import Iterator
from functools import partial

from netcrc.analysis import first_page, share_blocks
from netcrc.analysis.plots import plot_posterior, plot_progress, plot_without_trees
from netcrc.analysis.result import Analysis
from netcrc.analysis.sensitivity import rate_blocks, rate_sentence
from netcrc.analysis.survey_blocks import DESIGNS, capture_blocks, survey_blocks
from netcrc.estimators.estimation import SURVEY_METHODS
from netcrc.report import page_of
from netcrc.report.blocks import diagnostic_blocks, estimate_blocks, size_text
from netcrc.report.page import Block, Page, Plot, Plots, Section, Table
from netcrc.report.size import size_headline, size_plot, size_statement
from netcrc.survey.captures import TABLES
from popsize.estimators import label
from popsize.results import counted


@page_of.register
def analysis_page(analysis: Analysis) -> Page:
    best, observed = analysis.recommended, analysis.survey.observed
    if best.size is None and not analysis.survey.nominations and (analysis.traits or analysis.multipliers):
        return share_blocks.page_without_size(analysis, _footer(analysis))
    sections = [
        Section("", [] if analysis.multipliers else [_size_plot(analysis)], essential=True),
        *share_blocks.first_page_sections(analysis),
        Section("The survey", list(survey_blocks(analysis.survey))),
        *share_blocks.appendix_sections(analysis),
        Section("Wrong codes", list(rate_blocks(analysis.wrong_codes)) if analysis.wrong_codes else []),
        Section("How steady is it?", list(_steadiness(analysis))),
    ]
    if analysis.tables:  # one that was made for the screen alone has none
        sections += [
            Section("All estimates", list(_all_estimates(analysis))),
            Section("Captures", list(capture_blocks(analysis))),
            Section("Do the frequency models fit?", list(_diagnostics(analysis))),
            Section("Methods of the appendix", list(_other_methods(analysis))),
        ]
    return Page(
        "Population size",
        str(best),
        list(_summary(analysis)),
        analysis.findings,
        sections,
        _footer(analysis),
        headline=size_headline(best, observed),
        statement=size_statement(best, observed),
        background=first_page.background(analysis),
        risks=list(first_page.risks(analysis)),
        methods=f"{first_page.methods(analysis)} {share_blocks.methods_sentence(analysis)}".strip(),
        references=first_page.references(analysis),
    )


def _summary(analysis: Analysis) -> Iterator[str]:
    survey, successive = analysis.survey, analysis.successive_sampling
    yield (
        f"{counted(survey.observed, 'person', 'people')} seen: {counted(survey.participants, 'participant')} "
        f"({DESIGNS[survey.design]}) and {counted(survey.observed - survey.participants, 'other')}."
        f"{first_page.about_strays(analysis)}"
    )
    if survey.nominations:
        rate = f" {rate_sentence(analysis.wrong_codes)}" if analysis.wrong_codes else ""
        yield f"It rests on {counted(survey.matches, 'match', 'matches')}.{rate}"
    yield analysis.why
    if analysis.piatek.size is not None:
        yield f"For comparison, the rule of Piatek and Böhning gives {size_text(analysis.piatek)}."
    if successive and successive.estimate != analysis.recommended:
        yield f"Successive sampling gives {size_text(successive.estimate)}."


def _footer(analysis: Analysis) -> str:
    given = analysis.provenance
    how_read = f"Read as: {given['how_read']}.\n" if given.get("how_read") else ""
    return f"{how_read}netcrc {given['version']}, seed {given['seed']}."


def _size_plot(analysis: Analysis) -> Plots:
    survey = analysis.survey
    seen = {"Interviewed": survey.participants}
    surely_seen = min(survey.observed, round(analysis.recommended.size or survey.observed))  # wrong codes are nobody
    if (others := surely_seen - survey.participants) > 0:
        seen["Named by them"] = others
    return size_plot(analysis.recommended, seen)


def _all_estimates(analysis: Analysis) -> Iterator[Block]:
    by_table = {TABLES[name]: table.estimates for name, table in analysis.tables.items()}
    of_survey = {SURVEY_METHODS[estimate.method]: estimate for estimate in analysis.network_estimates}
    of_survey[SURVEY_METHODS["piatek"]] = analysis.piatek
    return estimate_blocks(by_table, analysis.survey.observed, analysis.recommended.size, of_survey)


def _diagnostics(analysis: Analysis) -> Iterator[Block]:
    tables = analysis.tables.items()
    return diagnostic_blocks({TABLES[name]: (table.frequencies, table.diagnostics) for name, table in tables})


def _steadiness(analysis: Analysis) -> Iterator[Block]:
    progress, without, size = analysis.stability.progress, analysis.stability.without_tree, analysis.recommended.size
    plots, captions = [], []
    if progress and size:
        plots.append(Plot("As participants came in", partial(plot_progress, progress, size)))
        captions.append("The dashed line is the estimate. One that still climbs at the end is likely to be too low.")
    if without and size:
        plots.append(Plot("Without each tree", partial(plot_without_trees, without, size)))
        captions.append("A tree whose absence lowers it much has reached people whom the others have not.")
    if successive := analysis.successive_sampling:
        plots.append(Plot("Successive sampling", partial(plot_posterior, successive)))
        captions.append("Where the posterior lies on the prior, successive sampling has only returned the guess.")
    if plots:
        yield Plots(plots, " ".join(captions))
    for heading, parts in (("First participants", progress), ("Without a tree of", without)):
        if parts:
            rows = [[f"{part.participants:,}", size_text(part.estimate)] for part in parts]
            yield Table([heading, "Size (interval)"], rows, labels=0, plotted=True)


def _other_methods(analysis: Analysis) -> Iterator[Block]:
    given = analysis.provenance
    others = [
        f"The rule of Piatek and Böhning (2023) is here {label(analysis.piatek)}, "
        f"on the {TABLES[analysis.piatek_table].lower()} table. {analysis.piatek_why}",
        f"The cross-tree estimates are those of Fellows (2022), with {given['degree_weights'].replace('_', ' ')} "
        "weights under RDS, and log-normal intervals from surveys simulated on a configuration graph.",
    ]
    if successive := analysis.successive_sampling:
        others.append(
            f"Successive sampling (Handcock, Gile and Mar 2014) had a prior median of {successive.prior_median:,.0f}, "
            f"and {successive.effective_draws:,.0f} effective draws."
        )
    if given["confidence_level"] is not None:
        others.append(
            f"Intervals are at {100 * given['confidence_level']:g}%. Those of the frequency tables are percentiles "
            f"of {given['n_resamples']:,} bootstrap resamples, with seed {given['seed']}; they allow for chance, but "
            "not for a wrong model. Tests are at the 5% level."
        )
    yield " ".join(others)
    cited = first_page.references(analysis)
    sources = [first_page.FELLOWS, *([first_page.HANDCOCK] if successive else []), first_page.PIATEK]
    yield from (source for source in sources if source not in cited)
    if given["source"]:
        yield f"The data came from {given['source']}."
