"""The screen and the report's first page, for a reader who has not seen the survey or the manual."""

from collections.abc import Iterable, Iterator

from netcrc.analysis.pages.consensus import consensus_sentence, consensus_tables, is_by_consensus
from netcrc.analysis.pages.tables import (
    adults_text,
    cascade_blocks,
    group_tables,
    groups_table,
    main_figures,
    means_table,
    multiplier_blocks,
    percent,
    round_tables,
    shares_table,
    shown_shares,
    side_by_side,
    sites_table,
)
from netcrc.analysis.result import Analysis
from netcrc.descriptive.means import Mean, number_text
from netcrc.descriptive.result import Share, among_text
from netcrc.report.blocks import size_text
from netcrc.report.consensus import CONSENSUS_METHOD, SHARED_BIAS
from netcrc.report.page import Block, Page, Plots, Risk, Section
from netcrc.report.size import size_headline, size_plot, size_statement
from netcrc.size import successive
from netcrc.size.methods import GIVEN, SIZE_METHODS, SizeMethod
from netcrc.size.wrong_codes import CodeQuality
from popsize.results import counted

DESIGNS = {"srs": "simple random sample", "rds": "respondent-driven sample"}
_RISKS_OF_SHARES = (
    Risk("People who have no ties to those who took part are not represented.", "either way"),
    Risk("People may not tell what they are ashamed of, or what they do not know.", "either way"),
)


def first_page(analysis: Analysis) -> Page:
    if not is_about_size(analysis):
        return _page_without_size(analysis)
    best, observed = analysis.recommended, analysis.survey.observed
    return Page(
        "Population size",
        str(best),
        list(_summary(analysis)),
        analysis.findings,
        [Section("", [] if analysis.multipliers else [_size_plot(analysis)], essential=True), *_tables(analysis)],
        _footer(analysis),
        headline=size_headline(best, observed),
        statement=" ".join([_size_statement(analysis), *_scope(analysis)]),
        background=_background(analysis),
        risks=list(_risks(analysis)),
        methods=f"{methods(analysis)} Figures on this page are rounded; the appendix has them in full.",
        references=references(analysis),
    )


def is_about_size(analysis: Analysis) -> bool:
    """A survey with no names and no size may be only about shares or multipliers."""
    has_size = analysis.recommended.size is not None or bool(analysis.survey.nominations)
    return has_size or not (analysis.traits or analysis.means or analysis.cascade or analysis.multipliers)


def _page_without_size(analysis: Analysis) -> Page:
    """It leads with the first share or mean, or else with why the multipliers give no size."""
    survey, leading = analysis.survey, _leading_figure(analysis)
    if isinstance(leading, Mean):
        title, answer = f"Mean {leading.trait}", str(leading)
        headline = _no_headline(analysis) if leading.mean is None else f"About {number_text(leading.mean)}"
    elif leading:
        title, answer = f"Share with {leading.trait} = {leading.level}", str(leading)
        headline = _no_headline(analysis) if leading.share is None else f"About {percent(leading.share)}%"
    elif analysis.multipliers:
        all_failed = all(estimate.reason for estimate in analysis.multipliers)
        reason = "no multiplier gives a size" if all_failed else analysis.recommended.reason
        title, answer, headline = "Population size", f"no estimate: {reason}", "No estimate"
    else:
        title, answer, headline = "Shares", "no estimate: nobody gave an answer", "No estimate"
    if leading and not leading.reason:
        headline += among_text(leading.among)
    interviewed = f"{counted(survey.participants, 'participant')} ({DESIGNS[survey.design]})."
    return Page(
        title,
        answer,
        [interviewed, *_scope(analysis)],
        analysis.findings,
        list(_tables(analysis)),
        _footer(analysis),
        headline=headline,
        statement=" ".join([f"{title}: {answer}.", *_scope(analysis)]),
        background=f"The survey had {interviewed}",
        risks=_RISKS_OF_SHARES,
        methods=methods(analysis),
    )


def _leading_figure(analysis: Analysis) -> Share | Mean | None:
    main_levels = [(trait.trait, trait.levels[trait.main_level]) for trait in analysis.traits if trait.levels]
    shares = [share for share in shown_shares(analysis, analysis) if (share.trait, share.level) in main_levels]
    figures: list[Share | Mean] = [*analysis.cascade, *shares, *analysis.means]
    return figures[0] if figures else None


def _has_no_total(analysis: Analysis) -> bool:
    """Whether there are sites, declared or found, and nothing to weigh them by."""
    sites = max(len(analysis.sites), analysis.strata.sites if analysis.strata else 1)
    if sites == 1:
        return False
    figures: list[Share | Mean] = [*analysis.shares, *analysis.means, *analysis.cascade]
    return all(figure.reason for figure in figures)


def _no_headline(analysis: Analysis) -> str:
    return "Figures for each site, and no total" if _has_no_total(analysis) else "No estimate"


def _size_statement(analysis: Analysis) -> str:
    best = analysis.recommended
    if best.method == GIVEN and best.size is not None and best.lower == best.upper:
        return f"The population was given as {best.size:,.0f} people."
    return size_statement(best, analysis.survey.observed)


def _scope(analysis: Analysis) -> Iterator[str]:
    """What the figures are of, where that could be mistaken."""
    if len(analysis.sites) > 1 and analysis.recommended.size is not None:
        yield f"The figures are of the {len(analysis.sites)} sites surveyed, and of no other place."
    if analysis.rounds:
        yield f"This is the round {analysis.rounds[-1].label}."
    if share := analysis.share_of_adults:
        yield f"The size is {adults_text(share)} of the {share.adults:,.0f} adults."


def size_methods(analysis: Analysis) -> list[SizeMethod]:
    """Those behind the recommended size. A sum of sites may have several."""
    sizes = [site.recommended for site in analysis.sites] or [analysis.recommended]
    if analysis.strata and analysis.recommended.method not in SIZE_METHODS and not analysis.sites:
        sizes = [group.estimate for group in analysis.strata.groups]
    return [SIZE_METHODS[method] for method in dict.fromkeys(size.method for size in sizes) if method in SIZE_METHODS]


def references(analysis: Analysis) -> list[str]:
    return list(dict.fromkeys(reference for method in size_methods(analysis) for reference in method.references))


def _summary(analysis: Analysis) -> Iterator[str]:
    survey, from_degrees = analysis.survey, analysis.successive_sampling
    interviewed = f"{counted(survey.participants, 'participant')} ({DESIGNS[survey.design]})"
    if not survey.nominations:
        yield f"{interviewed}."
    else:
        others = counted(survey.observed - survey.participants, "other")
        seen = counted(survey.observed, "person", "people")
        yield f"{seen} seen: {interviewed} and {others}.{_about_strays(analysis)}"
        rate = f" {rate_sentence(analysis.wrong_codes)}" if analysis.wrong_codes else ""
        yield f"It rests on {counted(survey.matches, 'match', 'matches')}.{rate}"
    yield " ".join([analysis.why, *_scope(analysis)])
    yield from consensus_sentence(analysis)
    if analysis.piatek.size is not None and len(analysis.sites) < 2:
        yield f"For comparison, the rule of Piatek and Böhning gives {size_text(analysis.piatek)}."
    if from_degrees and from_degrees.estimate != analysis.recommended:
        yield f"Successive sampling gives {size_text(from_degrees.estimate)}."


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


def rate_sentence(quality: CodeQuality) -> str:
    interval = f"({100 * quality.lower:.0f} to {quality.upper:.0%})"
    if quality.source == "given":
        return f"Wrong codes: {100 * quality.rate:.3g}%, as given."
    if quality.source == "check":
        return f"Wrong codes: {quality.rate:.0%} {interval}, by the check question."
    return f"Wrong codes: {quality.rate:.0%} {interval}, inferred from the lists."


def _rests_on_names(analysis: Analysis) -> bool:
    return any(method.uses_names for method in size_methods(analysis))


def _about_strays(analysis: Analysis) -> str:
    """Why the size can be less than the people seen, if its interval reaches there. It begins with a space."""
    best = analysis.recommended
    lowest = best.size if best.lower is None else best.lower
    if not _rests_on_names(analysis) or lowest is None or lowest >= analysis.survey.observed:
        return ""
    return " Some of those are wrong codes and not people, so the size can be smaller."


def _background(analysis: Analysis) -> str:
    """What the number rests on."""
    survey = analysis.survey
    interviewed = f"The survey interviewed {counted(survey.participants, 'person', 'people')}"
    if is_by_consensus(analysis) and not _rests_on_names(analysis):
        return (
            f"{interviewed}, and asked whether they had used a service or been given an object. A multiplier divides "
            "the known number of such people by their share of the population."
        )
    if not _rests_on_names(analysis):
        return f"{interviewed}, and asked how many other members of the population they know."
    return (
        f"{interviewed} and asked whom they know in the population. They named "
        f"{counted(survey.observed - survey.participants, 'other')}, so {survey.observed:,} were seen in all."
        f"{_about_strays(analysis)} The more often the same people come up, the fewer remain unseen. "
        f"The estimate rests on {counted(survey.matches, 'such match', 'such matches')}."
    )


def _risks(analysis: Analysis) -> Iterator[Risk]:
    if analysis.recommended.size is None:
        return
    yield Risk("People who have no ties to those who took part are not counted.", "too low")
    if _rests_on_names(analysis):
        yield Risk("People who are on nobody's short list of friends are hard to allow for.", "too low")
        yield Risk(_about_wrong_codes(analysis), "too high")
        yield Risk("Arrivals, departures and named people who are not members also add to the count.", "too high")
    if SIZE_METHODS[successive.METHOD] in size_methods(analysis):
        yield Risk("The estimate leans on the prior guess, and on how well people count their ties.", "either way")
    if is_by_consensus(analysis):
        yield Risk("Users of a service may be likelier to take part in the survey.", "too low")
        yield Risk("A multiplier's count may hold repeat visits, or people from outside the population.", "too high")
        yield SHARED_BIAS
    if SIZE_METHODS[GIVEN] in size_methods(analysis):
        yield Risk(
            "A size that was given is taken as it is, and so are the numbers of people that follow.", "either way"
        )


def _about_wrong_codes(analysis: Analysis) -> str:
    quality, opening = analysis.wrong_codes, "A wrong code makes one person look like two."
    if quality is None:
        return opening
    if quality.source == "inferred":
        return f"{opening} The survey did not measure how often this happens, so the lists had to show it."
    return f"{opening} The estimate takes {quality.rate:.0%} of the codes to be wrong, and there may be more."


def methods(analysis: Analysis) -> str:
    best, version = analysis.recommended, analysis.provenance["version"]
    sentences = [f"The survey was analysed as a {DESIGNS[analysis.survey.design]} with netcrc {version}."]
    if is_about_size(analysis):
        verb = "sought" if best.size is None else "estimated"
        of_sizes = size_methods(analysis)
        subject = "Each site's size was" if len(analysis.sites) > 1 else "The size was"
        if len(of_sizes) + is_by_consensus(analysis) > 1:
            subject = "Some sites' sizes were"
        sentences += (f"{subject} {verb} {method.sentence}" for method in of_sizes)
        if is_by_consensus(analysis):
            sentences.append(f"{subject} {verb} from multipliers, in a consensus with any other estimate.")
        sentences += [CONSENSUS_METHOD] * analysis._has_consensus
    if analysis.shares or analysis.cascade or analysis.means or analysis.multipliers or analysis.strata:
        by_trees = "Shares use netcrc's weights, with a calibrated tree bootstrap for their intervals."
        sentences.append(by_trees if analysis.recruitment else "Shares have Wilson's intervals.")
        if len(analysis.sites) > 1 and best.size is not None:
            sentences.append("Each site was analysed alone, and counts by its size in the figures for all sites.")
    return " ".join(sentences)


def _tables(analysis: Analysis) -> Iterator[Section]:
    strata, sites = analysis.strata, {site.label: site for site in analysis.sites}
    by_site = side_by_side("By site", main_figures(analysis), sites) if len(sites) > 1 else ()
    blocks: dict[str, Iterable[Block]] = {
        "Sites": [sites_table(analysis)] if len(sites) > 1 else (),
        f"By {strata and strata.by}": [groups_table(strata, analysis.survey.observed)] if strata else (),
        "The cascade": cascade_blocks(analysis.cascade) if analysis.cascade else (),
        "Shares": [shares_table(analysis)] if shown_shares(analysis, analysis) else (),
        "Means": [means_table(analysis.means)] if analysis.means else (),
        "Multipliers": multiplier_blocks(analysis) if analysis.multipliers else (),
        "The consensus": consensus_tables(analysis),
        "In each site": by_site,
        "In each group": group_tables(analysis, strata) if strata else (),
        "Rounds": round_tables(analysis) if len(analysis.rounds) > 1 else (),
    }
    if _has_no_total(analysis):  # they would say "none" in every row
        blocks |= dict.fromkeys(("The cascade", "Shares", "Means"), ())
    return (Section(title, list(of_section), essential=True) for title, of_section in blocks.items())
