"""What the analysis of a survey shows, in the order in which a reader needs it."""

from collections.abc import Iterator, Sequence

from netcrc.analysis import Analysis
from netcrc.captures import TABLES
from netcrc.description import Description
from netcrc.report.blocks import diagnostic_blocks, estimate_blocks, frequency_table, sentence, size_text
from netcrc.report.page import Block, Page, Section, Table
from netcrc.strata import Strata
from popsize.estimators import label
from popsize.results import counted

_DESIGNS = {"srs": "simple random sample", "rds": "respondent-driven sample"}
_MOST_LISTED = 25


def analysis_page(analysis: Analysis) -> Page:
    survey, best = analysis.survey, analysis.recommended
    tables = {TABLES[name]: table for name, table in analysis.tables.items()}
    summary = [
        f"{counted(survey.observed, 'person', 'people')} seen: {counted(survey.participants, 'participant')} "
        f"({_DESIGNS[survey.design]}) and {counted(survey.observed - survey.participants, 'other')}.",
        analysis.why,
    ]
    if best.lower is not None:
        summary.append("The interval is often too narrow: it allows for chance, not for a wrong model.")
    estimates = estimate_blocks({name: t.estimates for name, t in tables.items()}, survey.observed, best.size)
    diagnostics = diagnostic_blocks({name: (t.frequencies, t.diagnostics) for name, t in tables.items()})
    sections = [
        Section("All estimates", list(estimates)),
        Section("The survey", list(_survey(survey))),
        Section("Captures", list(_captures(analysis))),
        Section("Do the models fit?", list(diagnostics)),
        Section("Methods", list(_methods(analysis))),
    ]
    if analysis.strata:
        sections.insert(0, Section(f"By {analysis.strata.by}", list(_strata(analysis.strata)), essential=True))
    footer = f"netcrc {analysis.provenance['version']}, seed {analysis.provenance['seed']}."
    return Page("Population size", str(best), summary, analysis.findings, sections, footer)


def _strata(strata: Strata) -> Iterator[Block]:
    groups = strata.groups
    rows = [(each.label, each.participants, each.observed, each.estimate) for each in groups]
    rows.append(
        (
            "Total",
            sum(each.participants for each in groups),
            sum(each.observed for each in groups),
            strata.total,
        )
    )
    yield Table(
        [strata.by, "Participants", "Seen", "Size (interval)"],
        [[name, f"{k:,}", f"{n:,}", f"none: {e.reason}" if e.reason else size_text(e)] for name, k, n, e in rows],
    )
    yield (
        "A participant belongs to their own stratum. Anyone else is shared among the strata of those who named "
        "them, in proportion, and keeps all their nominations, so nobody counts twice. Each stratum gets its own "
        "table and family by the same rule as the whole survey. The total's interval adds independent resamples."
    )
    for each in groups:
        warnings = " ".join(finding.message for finding in each.findings if finding.severity == "warning")
        yield f"{each.label}: {label(each.estimate)}, on the {TABLES[each.table].lower()} table. {warnings}"


def _survey(survey: Description) -> Iterator[Block]:
    rows = [
        ["Design", _DESIGNS[survey.design]],
        ["Participants", f"{survey.participants:,}, of whom {survey.named_nobody:,} named nobody"],
        [
            "Nominations",
            f"{survey.nominations:,}; the longest list has {survey.longest_list:,}",
        ],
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


def _methods(analysis: Analysis) -> Iterator[Block]:
    given = analysis.provenance
    intervals = "No intervals were computed."
    if given["confidence_level"] is not None:
        intervals = (
            f"The {100 * given['confidence_level']:g}% intervals are percentiles of {given['n_resamples']:,} "
            f"resamples of the imputed bootstrap, with seed {given['seed']}."
        )
    yield (
        f"The size was estimated with netcrc {given['version']} by zero-truncated capture-recapture, each "
        "participant's list being one capture occasion (Piatek and Böhning 2023, doi:10.1007/s40300-023-00259-y). "
        f"The survey was analysed as a {_DESIGNS[analysis.survey.design]}. Following that paper's advice, the "
        f"recommended estimator is {label(analysis.recommended)}, on the "
        f"{TABLES[analysis.recommended_table].lower()} table. {intervals} Tests are at the 5% level. The method "
        "assumes that the population did not change during the survey, that each person has one code and each code "
        "one person, and that every member could have been named."
    )
    if given["columns"]:
        roles = "; ".join(f"{role}: {', '.join(names)}" for role, names in given["columns"].items())
        yield f"Read from {given['source']}, with these columns. {sentence(roles)}."
