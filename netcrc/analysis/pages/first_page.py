"""The screen and the report's first page, for a reader who has not seen the survey or the manual."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from netcrc.analysis.groups import Strata
from netcrc.analysis.pages.plots import plot_sizes
from netcrc.analysis.result import Analysis
from netcrc.descriptive.result import Share
from netcrc.report.blocks import size_text
from netcrc.report.page import Block, Page, Plot, Plots, Risk, Section, Table
from netcrc.report.size import rounded_text, size_headline, size_plot, size_statement
from netcrc.size.cross_tree import CROSS_METHODS
from netcrc.size.methods import SIZE_METHODS
from netcrc.size.wrong_codes import CodeQuality
from popsize.results import Estimate, counted

DESIGNS = {"srs": "simple random sample", "rds": "respondent-driven sample"}
_MOST_LINES, _LINES_ABOVE_A_TABLE = 20, 3  # that the first page has room for, and that headings take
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
        statement=size_statement(best, observed),
        background=_background(analysis),
        risks=list(_risks(analysis)),
        methods=_methods(analysis),
        references=SIZE_METHODS[best.method].references,
    )


def is_about_size(analysis: Analysis) -> bool:
    """A survey with no names and no size may be only about shares or multipliers."""
    has_size = analysis.recommended.size is not None or bool(analysis.survey.nominations)
    return has_size or not (analysis.traits or analysis.multipliers)


def _page_without_size(analysis: Analysis) -> Page:
    """It leads with the first trait's share, or else with the first multiplier."""
    survey, leading = analysis.survey, analysis.traits[0] if analysis.traits else None
    if leading and leading.levels:
        share = analysis.shares[leading.main_level]
        title, answer = f"Share with {share.trait} = {share.level}", str(share)
        headline = "No estimate" if share.share is None else f"About {percent(share.share)}%"
    elif analysis.multipliers:
        estimate = analysis.multipliers[0]
        title, answer = f"Population size by the multiplier {estimate.column}", str(estimate)
        headline = size_headline(estimate, survey.participants)
    else:
        title, answer, headline = "Shares", "no estimate: nobody gave an answer", "No estimate"
    interviewed = f"{counted(survey.participants, 'participant')} ({DESIGNS[survey.design]})."
    return Page(
        title,
        answer,
        [interviewed],
        analysis.findings,
        list(_tables(analysis)),
        _footer(analysis),
        headline=headline,
        statement=f"{title}: {answer}.",
        background=f"The survey had {interviewed}",
        risks=_RISKS_OF_SHARES,
        methods=_methods(analysis),
    )


def _summary(analysis: Analysis) -> Iterator[str]:
    survey, successive = analysis.survey, analysis.successive_sampling
    yield (
        f"{counted(survey.observed, 'person', 'people')} seen: {counted(survey.participants, 'participant')} "
        f"({DESIGNS[survey.design]}) and {counted(survey.observed - survey.participants, 'other')}."
        f"{_about_strays(analysis)}"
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


def rate_sentence(quality: CodeQuality) -> str:
    interval = f"({100 * quality.lower:.0f} to {quality.upper:.0%})"
    if quality.source == "given":
        return f"Wrong codes: {100 * quality.rate:.3g}%, as given."
    if quality.source == "check":
        return f"Wrong codes: {quality.rate:.0%} {interval}, by the check question."
    return f"Wrong codes: {quality.rate:.0%} {interval}, inferred from the lists."


def _rests_on_names(analysis: Analysis) -> bool:
    return SIZE_METHODS[analysis.recommended.method].uses_names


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
    else:
        yield Risk("The estimate leans on the prior guess, and on how well people count their ties.", "either way")


def _about_wrong_codes(analysis: Analysis) -> str:
    quality, opening = analysis.wrong_codes, "A wrong code makes one person look like two."
    if quality is None:
        return opening
    if quality.source == "inferred":
        return f"{opening} The survey did not measure how often this happens, so the lists had to show it."
    return f"{opening} The estimate takes {quality.rate:.0%} of the codes to be wrong, and there may be more."


def _methods(analysis: Analysis) -> str:
    best, version = analysis.recommended, analysis.provenance["version"]
    sentences = [f"The survey was analysed as a {DESIGNS[analysis.survey.design]} with netcrc {version}."]
    if is_about_size(analysis):
        verb = "sought" if best.size is None else "estimated"
        sentences.append(f"The size was {verb} {SIZE_METHODS[best.method].sentence}")
        sentences.append("Figures on this page are rounded; the appendix has them in full.")
    if analysis.shares or analysis.multipliers or analysis.strata:
        by_trees = "Shares use netcrc's weights, with a calibrated tree bootstrap for their intervals."
        sentences.append(by_trees if analysis.recruitment else "Shares have Wilson's intervals.")
    return " ".join(sentences)


def _tables(analysis: Analysis) -> Iterator[Section]:
    """The traits within groups move to the appendix if they are many."""
    strata = analysis.strata
    if strata:
        yield Section(f"By {strata.by}", [_groups(strata, analysis.survey.observed)], essential=True)
    if analysis.shares:
        yield Section("Shares", [_shares(analysis)], essential=True)
    if analysis.multipliers:
        yield Section("Multipliers", list(_multipliers(analysis)), essential=True)
    if strata and analysis.shares:
        table = _within_groups(strata)
        lines = len(strata.groups) + len(analysis.shares) + len(table.rows) + 3 * _LINES_ABOVE_A_TABLE
        yield Section(f"Shares by {strata.by}", [table], essential=lines <= _MOST_LINES and not analysis.multipliers)


def percent(share: float) -> str:
    """Whole points, unless that would make a few look like none or all."""
    return f"{100 * share:.{0 if 0.095 <= share <= 0.99 or share in (0, 1) else 1}f}"


def share_text(share: Share | None) -> str:
    if share is None or share.share is None:
        return f"none: {share and share.reason}"
    if share.lower is None or share.upper is None:
        return f"{percent(share.share)}%"
    return f"{percent(share.share)}% ({percent(share.lower)} to {percent(share.upper)})"


def _groups(strata: Strata, observed: int) -> Table:
    rows = [
        [
            group.label,
            f"{group.participants:,}",
            share_text(group.share),
            rounded_text(group.estimate, group.participants),
        ]
        for group in strata.groups
    ]
    participants = sum(group.participants for group in strata.groups)
    rows.append(["Total", f"{participants:,}", "", rounded_text(strata.total, observed)])
    headings = [strata.by, "Participants", "Share (interval)", "Size (interval)"]
    return _table(headings, rows, [group.estimate for group in strata.groups])


def _shares(analysis: Analysis) -> Table:
    rows = []
    for trait in analysis.traits:
        for share in analysis.shares:
            if share.trait == trait.trait:
                rows.append([f"{share.trait}: {share.level}", f"{share.participants:,}", *_share_and_people(share)])
        if left_out := analysis.survey.participants - trait.answers:
            rows.append([f"{trait.trait}: no answer", f"{left_out:,}", "left out", ""])
    headings = ["Trait", "Participants", "Share (interval)", "People (interval)"]
    return _table(headings, rows, [share.people for share in analysis.shares])


def _within_groups(strata: Strata) -> Table:
    shares = [(group.label, share) for group in strata.groups for share in group.shares]
    rows = [[label, f"{share.trait}: {share.level}", *_share_and_people(share)] for label, share in shares]
    headings = [strata.by, "Trait", "Share (interval)", "People (interval)"]
    return replace(_table(headings, rows, [share.people for _, share in shares]), labels=2)


def _share_and_people(share: Share) -> list[str]:
    if share.people is None or share.people.size is None:
        return [share_text(share), ""]
    return [share_text(share), rounded_text(share.people, share.participants or 0)]


def _table(headings: list[str], rows: list[list[str]], sizes: Sequence[Estimate | None]) -> Table:
    """Without its last column, that of the sizes, if there is none."""
    if any(size and size.size is not None for size in sizes):
        return Table(headings, rows)
    return Table(headings[:-1], [row[:-1] for row in rows])


def _multipliers(analysis: Analysis) -> Iterator[Block]:
    rows = [
        [
            estimate.column,
            f"{estimate.count:,}",
            "" if estimate.share is None else f"{percent(estimate.share)}%",
            "none" if estimate.size is None else rounded_text(estimate),
        ]
        for estimate in analysis.multipliers
    ]
    yield Table(["Multiplier", "Count", "Said yes", "Size (interval)"], rows)
    network = [
        (SIZE_METHODS[estimate.method].title, estimate)
        for estimate in analysis.network_estimates
        if estimate.method not in (analysis.recommended.method, *list(CROSS_METHODS)[1:])
    ]
    multipliers = [(estimate.column, estimate) for estimate in analysis.multipliers]
    named = [("Recommended", analysis.recommended), *network, *multipliers]
    if shown := [(name, estimate) for name, estimate in named if estimate.size]:
        plot = Plot("", partial(plot_sizes, shown, analysis.recommended.size), (7.0, 0.7 + 0.2 * len(shown)))
        yield Plots([plot], "Squares are multipliers, and circles come from the network. Lines are their intervals.")
