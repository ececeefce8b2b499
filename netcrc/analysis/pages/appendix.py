"""What a reviewer asks for: the survey itself, the other estimators, their diagnostics, and how recruitment went."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from netcrc.analysis.groups import Strata
from netcrc.analysis.pages.first_page import DESIGNS, is_about_size, rate_sentence, references
from netcrc.analysis.pages.plots import (
    FEWEST_SHUFFLED,
    MOST_COLOURS,
    plot_bottleneck,
    plot_convergence,
    plot_posterior,
    plot_progress,
    plot_trees,
    plot_without_trees,
)
from netcrc.analysis.pages.tables import (
    Described,
    counterpart,
    difference_text,
    figure_text,
    key_of,
    main_figures,
    name_of,
    people_text,
    shown_shares,
    table_of,
)
from netcrc.analysis.result import Analysis
from netcrc.analysis.traits import TraitAnalysis
from netcrc.descriptive.combining import Difference
from netcrc.descriptive.recruitment import Mixing, Recruitment
from netcrc.descriptive.result import Share, among_text
from netcrc.descriptive.shares import SHARE_METHODS
from netcrc.report.blocks import diagnostic_blocks, estimate_blocks, frequency_table, size_text
from netcrc.report.page import Block, Plot, Plots, Section, Table
from netcrc.size.methods import FELLOWS, HANDCOCK, PIATEK, SIZE_METHODS
from netcrc.size.wrong_codes import CodeQuality
from netcrc.survey.captures import TABLES
from netcrc.survey.description import Description
from netcrc.survey.groups import NO_ANSWERS
from popsize.estimators import label
from popsize.results import counted

_MOST_LISTED = 25
_MOST_SEEDS, _MOST_WAVES = 20, 15
_MOST_DRAWN = 3000  # participants in a plot of the trees


def appendix(analysis: Analysis) -> Iterator[Section]:
    yield Section("The survey", list(_survey(analysis.survey)))
    if len(analysis.sites) > 1:
        yield Section("The sites in full", list(_sites(analysis)))
    if analysis.strata:
        yield Section("The groups in full", list(_groups(analysis, analysis.strata)))
        yield Section("Differences between the groups", list(_differences(analysis, analysis.strata.differences)))
    yield Section("Changes between the rounds", list(_changes(analysis)))
    for trait in analysis.traits:
        if trait.levels and trait.trait not in analysis.measurements:
            yield Section(f"The trait {trait.trait}", list(_trait(analysis, trait)))
    if analysis.multipliers:
        yield Section("The multipliers in full", list(_multipliers(analysis)))
    if analysis.recruitment:
        yield Section("Recruitment by seed", list(_seeds(analysis.recruitment)))
    if analysis.traits:
        yield Section("Methods of the shares", [_methods(analysis)])
    if not is_about_size(analysis) or len(analysis.sites) > 1:  # the rest is of all the interviews as one
        return
    if analysis.wrong_codes:
        yield Section("Wrong codes", list(_wrong_codes(analysis.wrong_codes)))
    yield Section("How steady is it?", list(_steadiness(analysis)))
    if analysis.tables:  # one that was made for the screen alone has none
        yield Section("All estimates", list(_all_estimates(analysis)))
        yield Section("Captures", list(_captures(analysis)))
        yield Section("Do the frequency models fit?", list(_diagnostics(analysis)))
        yield Section("Methods of the appendix", list(_other_methods(analysis)))


def _survey(survey: Description) -> Iterator[Block]:
    rows = [
        ["Design", DESIGNS[survey.design]],
        ["Participants", f"{survey.participants:,}, of whom {survey.named_nobody:,} named nobody"],
        ["Nominations", f"{survey.nominations:,}; the longest list has {survey.longest_list:,}"],
        ["People seen", f"{survey.observed:,}"],
    ]
    if survey.mean_degree is not None:
        rows.append(["Mean reported degree", f"{survey.mean_degree:,.1f}"])
    if survey.seeds and survey.design == "rds":
        rows += [
            ["Seeds", f"{survey.seeds:,}"],
            ["Waves after the seeds", f"{len(survey.wave_sizes) - 1:,}"],
            ["Participants by wave, from the seeds", _listed(survey.wave_sizes)],
            ["Chain sizes", _listed(survey.chain_sizes)],
        ]
    yield Table(["", ""], rows, labels=2)


def _listed(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _MOST_LISTED:,} more" if len(numbers) > _MOST_LISTED else ""
    return ", ".join(map(str, numbers[:_MOST_LISTED])) + more


def _sites(analysis: Analysis) -> Iterator[Block]:
    rows: list[tuple[None, list[str]]] = []
    for site in analysis.sites:
        rivals = [estimate for estimate in site.network_estimates if estimate.size and estimate != site.recommended]
        named = [("Recommended", site.recommended), *((SIZE_METHODS[rival.method].title, rival) for rival in rivals)]
        named += ((f"Multiplier {estimate.column}", estimate) for estimate in site.multipliers)
        rows += ((None, [site.label, name, size_text(estimate)]) for name, estimate in named)
    yield table_of(["Site", "Method", "Size (interval)"], rows, labels=2)
    yield "\n".join(f"{site.label}. {rate_sentence(site.wrong_codes)}" for site in analysis.sites if site.wrong_codes)
    yield from _people_in(analysis, "Site", {site.label: site for site in analysis.sites})


def _people_in(analysis: Analysis, heading: str, parts: Mapping[str, Described]) -> Iterator[Table]:
    """Every level, with its people, in each site or group."""
    rows = []
    for figure in (*analysis.cascade, *shown_shares(analysis, analysis)):
        for name, part in parts.items():
            if isinstance(share := counterpart(figure, part), Share):
                people = people_text(share.people, share.participants)
                rows.append(
                    (figure.among, [name_of(share), name, f"{share.answers or 0:,}", figure_text(share), people])
                )
    if rows:
        yield table_of(["Trait", heading, "Answers", "Share (interval)", "People (interval)"], rows, labels=2)


def _differences(analysis: Analysis, differences: Sequence[Difference], site: str = "") -> Iterator[Table]:
    main = {(None, None), *map(key_of, main_figures(analysis))}
    rows = [
        (found.among, [name_of(found), found.from_, found.to, difference_text(found)])
        for found in differences
        if key_of(found) in main
    ]
    if rows:
        yield table_of([site or "Figure", "From", "To", "Difference (interval)"], rows, labels=3)


def _changes(analysis: Analysis) -> Iterator[Table]:
    yield from _differences(analysis, analysis.changes)
    for site in analysis.sites if len(analysis.sites) > 1 else ():
        yield from _differences(analysis, site.changes, site.label)


def _groups(analysis: Analysis, strata: Strata) -> Iterator[Block]:
    rows = [
        [group.label, f"{group.observed:,}", f"{group.own_share:.0%}", size_text(group.estimate)]
        for group in strata.groups
    ]
    rows.append(["Total", f"{analysis.survey.observed:,}", "", size_text(strata.total)])
    yield Table([strata.by, "Seen", "Matches inside", "Size (interval)"], rows)
    how = "A group's size is its estimated share of the recommended size."
    if strata.sites > 1:
        how = "Each site was estimated from its own interviews, and the recommended size is their sum."
    yield f"{how} Under Seen, a non-participant is shared among the groups of those who named them."
    if strata.stratified_chao:
        yield (
            "For comparison, the stratified sum of Chao estimates (Piatek and Böhning 2023), on the "
            f"{TABLES[analysis.piatek_table].lower()} table, is {size_text(strata.stratified_chao)}."
        )
    yield from _people_in(analysis, strata.by, {group.label: group for group in strata.groups})


def _trait(analysis: Analysis, trait: TraitAnalysis) -> Iterator[Block]:
    unanswered = trait.unanswered
    counted_as_levels = set(trait.levels) & set(NO_ANSWERS.values())
    recommended = [share for share in analysis.shares if share.trait == trait.trait]
    yield (
        f"The denominator holds {counted(trait.answers, 'participant')}{among_text(recommended[0].among)}. "
        f"{'Counted as levels' if counted_as_levels else 'Left out'}: {unanswered['blank']:,} blank, "
        f"{unanswered['dont_know']:,} don't know and {unanswered['refused']:,} refused."
    )
    shares = [*recommended, *trait.other_methods]
    reasons = list(dict.fromkeys(share.reason for share in shares if share.reason))
    rows = []
    for level in trait.levels:
        rows.append([f"{trait.trait} = {level}"])
        rows += [_method_row(share, reasons) for share in shares if share.level == level]
    columns = 4 if any(share.people and share.people.size is not None for share in shares) else 3
    headings = ["Method", "Share (interval), %", "Design effect", "People (interval)"]
    yield Table(headings[:columns], [row[:columns] for row in rows])
    if reasons:
        yield "\n".join(f"[{number}] No estimate, as {reason}." for number, reason in enumerate(reasons, 1))
    if trait.mixing and analysis.recruitment:
        yield from _mixing(trait, trait.mixing)
        yield from _plots(trait, trait.mixing, analysis.recruitment, recommended[trait.main_level])


def _method_row(share: Share, reasons: list[str]) -> list[str]:
    method = SHARE_METHODS[share.method]
    if share.share is None:
        return [method, f"none [{reasons.index(share.reason or '') + 1}]", "", ""]
    text = f"{100 * share.share:.1f}"
    if share.lower is not None and share.upper is not None:
        text += f" ({100 * share.lower:.1f} to {100 * share.upper:.1f})"
    people = size_text(share.people) if share.people and share.people.size is not None else ""
    return [method, text, _ratio(share.design_effect, 1), people]


def _ratio(value: float | None, decimals: int = 2) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def _mixing(trait: TraitAnalysis, mixing: Mixing) -> Iterator[Block]:
    recruits = trait.levels if len(trait.levels) <= MOST_COLOURS else ()
    rows = [
        [level, *(f"{count:,}" for count in counts[: len(recruits)]), _ratio(activity)]
        for level, counts, activity in zip(trait.levels, mixing.recruitments, mixing.differential_activity, strict=True)
    ]
    yield Table([trait.trait, *(f"Recruited {level}" for level in recruits), "Differential activity"], rows)
    homophily = (
        "" if mixing.homophily is None else f"Recruitment homophily is {mixing.homophily:.2f}, where 1 is none. "
    )
    yield f"{homophily}Differential activity is a level's mean degree over that of the rest."


def _plots(trait: TraitAnalysis, mixing: Mixing, recruitment: Recruitment, main: Share) -> Iterator[Block]:
    if mixing.convergence.answers:
        plots = [Plot("Convergence", partial(plot_convergence, mixing.convergence, trait.main_level, main))]
        caption = f"The share of {main.level} as answers came in, in {recruitment.order}; it should level off."
        if len(mixing.by_tree) > 1:
            plots.append(Plot("Bottlenecks", partial(plot_bottleneck, mixing.by_tree, trait.main_level, main)))
            caption += (
                " Beside it, the same within each of the largest trees: lines that end far apart are a bottleneck."
            )
        yield Plots(plots, f"{caption} The dashed line is the recommended share, and the band its interval.")
    if FEWEST_SHUFFLED <= len(trait.level) <= _MOST_DRAWN:
        draw = partial(plot_trees, recruitment.recruiter, trait.level, trait.levels)
        yield Plots(
            [Plot("Recruitment trees", draw, (8.0, 3.2))],
            "Each mark is one participant, below their recruiter. To protect them, the answers are shuffled among "
            f"{FEWEST_SHUFFLED} or more neighbours: each part of a tree keeps its mix, but a mark is not that person's "
            "answer. Where a whole branch has one colour, someone who knows who recruited whom can still tell its "
            "answers, so leave this plot out of what the community or the field team will see.",
        )


def _multipliers(analysis: Analysis) -> Iterator[Block]:
    rows = [
        [estimate.column, _ratio(estimate.design_effect, 1), size_text(estimate)] for estimate in analysis.multipliers
    ]
    yield Table(["Multiplier", "Design effect", "Size (interval)"], rows)
    yield (
        "A multiplier is the known count over the recommended share of those who said yes. Its interval is that of "
        "the share, so it includes the design effect, and takes the count as exact."
    )


def _seeds(recruitment: Recruitment) -> Iterator[Block]:
    rows = []
    for rank, tree in enumerate(recruitment.trees[:_MOST_SEEDS], 1):
        by_wave = ", ".join(map(str, tree.by_wave[1 : _MOST_WAVES + 1])) + ", ..." * (tree.waves > _MOST_WAVES)
        rows.append([str(rank), f"{tree.recruits:,}", f"{tree.waves:,}", by_wave])
    if rest := recruitment.trees[_MOST_SEEDS:]:
        rows.append([f"{len(rest):,} more", f"{sum(tree.recruits for tree in rest):,}", "", ""])
    yield Table(["Seed, by size of tree", "Recruits", "Waves", "Recruits by wave"], rows)


def _methods(analysis: Analysis) -> str:
    if analysis.survey.design != "rds":
        return "In a random sample everyone weighs the same. Intervals are Wilson's, for a finite population."
    order = f" HCG and the plots take the interviews in {analysis.recruitment.order}." if analysis.recruitment else ""
    return (
        "The recommended share weighs participants by their degree, their recruits and, with lists, by how crowded the "
        "sample is around them. Its interval is a tree bootstrap (Baraff, McCormick and Raftery 2016), calibrated on "
        "simulated surveys, with an allowance for levels that are unequally easy to reach. RDS-I is that of Salganik "
        "and Heckathorn (2004), RDS-II of Volz and Heckathorn (2008), SS the successive sampling of Gile (2011), and "
        "HCG the homophily configuration graph of Fellows (2019). Their intervals are percentiles of the tree "
        f"bootstrap; those of SS and HCG also carry the uncertainty of the population's size.{order}"
    )


def _wrong_codes(quality: CodeQuality) -> Iterator[Block]:
    yield (
        "A wrong code matches nobody, so it hides a match and adds a stranger. The estimate allows for this. "
        + rate_sentence(quality)
    )
    if quality.checked:
        yield (
            f"That is from {counted(quality.checked, 'recruit')}, who each gave a code for their recruiter. People "
            "know their recruiter well, so the estimate takes the rate for other friends to be this or a little more."
        )
    if quality.sizes:
        rows = [[f"{row.rate:.0%}", size_text(row.estimate)] for row in quality.sizes]
        yield Table(["If this share of codes were wrong", "The size would be (interval)"], rows)


def _captures(analysis: Analysis) -> Iterator[Block]:
    named, cross = analysis.times_named, analysis.dependence
    yield (
        "Each participant's list is one chance of being seen. The three tables differ in how they treat the "
        "participants: taking part counts as a capture, or it does not, or participants are left out and added "
        "back to the estimate."
    )
    yield frequency_table("Times seen", {TABLES[name]: table.frequencies for name, table in analysis.tables.items()})
    yield frequency_table("Times named", {"Participants": named.participants, "Non-participants seen": named.others}, 0)
    neither = "unknown" if cross.neither is None else f"{cross.neither:,.0f} (estimated)"
    yield Table(
        ["", "Named", "Not named"],
        [
            ["Participants", f"{cross.participant_named:,}", f"{cross.participant_not_named:,}"],
            ["Non-participants", f"{cross.non_participant_named:,}", neither],
        ],
    )
    if cross.odds_ratio is not None:
        yield (
            f"The odds ratio is {cross.odds_ratio:,.2f} "
            f"(95% interval {cross.lower:,.2f} to {cross.upper:,.2f}). Under independence it is 1."
        )


def _all_estimates(analysis: Analysis) -> Iterator[Block]:
    by_table = {TABLES[name]: table.estimates for name, table in analysis.tables.items()}
    of_survey = {SIZE_METHODS[estimate.method].title: estimate for estimate in analysis.network_estimates}
    of_survey[SIZE_METHODS["piatek"].title] = analysis.piatek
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
    cited = references(analysis)
    sources = [FELLOWS, *([HANDCOCK] if successive else []), PIATEK]
    yield from (source for source in sources if source not in cited)
    if given["source"]:
        yield f"The data came from {given['source']}."
