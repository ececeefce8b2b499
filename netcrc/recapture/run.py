"""The analysis of several sources, from their files to a result."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from netcrc.reading import Source
from netcrc.reading.options import Names, several
from netcrc.reading.sources.overlaps import SourceOptions
from netcrc.reading.sources.read import read_overlaps
from netcrc.recapture.result import SourceAnalysis
from popsize.distribution import SizeDistribution, sum_of
from popsize.results import Estimate, Finding, NotEstimable, attempt, warnings_first
from popsize.seeds import Rng
from popsize.sources.comparison import checked_seed, compare
from popsize.sources.histories import Histories, patterns
from popsize.sources.interface import recapture
from popsize.sources.recommended import Recommended, recommend
from popsize.version import __version__


def analyse_sources(
    data: Source,
    *,
    sources: Names = None,
    layout: str | None = None,
    count: str | None = None,
    round: str | None = None,
    code: Names = None,
    by: Names = None,
    model: str | None = None,
    criterion: str | None = None,
    heterogeneity: str | None = None,
    missing: Names = None,
    leading_zeros: str | None = None,
    collision_rate: float | None = None,
    sheet: Names = None,
    encoding: str | None = None,
    confidence_level: float = 0.95,
    details: bool = True,
    rng: Rng = None,
) -> SourceAnalysis:
    """Estimate a population's size from the overlaps of two to eight sources, as `netcrc recapture` does.

    It gives the recommended size, those of the field's methods, and the checks. For one estimate from a clean table,
    use `popsize.recapture`.

    Parameters
    ----------
    data : path, DataFrame, or a list of them
        One table of histories, of people, of tallies or of margins; or a list of codes for each source.
    sources : str or list of str, optional
        The columns that are sources, or patterns. For lists of codes and numbered sources, their names in order.
    layout : {"histories", "tallies", "margins", "codes"}, optional
        What the table's counts mean, where they could mean several things.
    count : str, optional
        The column with the number of people in each row, if it has no usual name. "" says that a row is a person.
    round : str, optional
        In tallies, the column that numbers the rounds, if it is not recognised.
    code : str or list of str, optional
        The column of codes, if it has no usual name. Each file takes the first of these that it has.
        "initials+age" joins columns.
    by : str or list of str, optional
        Columns whose groups each get a size. Several are crossed, and the total is the sum of the groups.
    model : str, optional
        Also fit this log-linear model, such as "clinic*outreach + survey".
    criterion : {"aic", "bic"}, optional
        Also show the log-linear model that this criterion chooses.
    heterogeneity : {"chao", "darroch"}, optional
        Add these terms to `model`, or to the main effects.
    missing : str or list of str, optional
        Further words that mean no code.
    leading_zeros : {"ignore", "keep"}, optional
        Whether the codes 007 and 7 are one person ("ignore") or two ("keep"). By default lists with both are refused.
    collision_rate : float, optional
        The chance that two people share a code, which is then allowed for.
    sheet : str or list of str, optional
        The sheets of a workbook to read.
    encoding : str, optional
        That of a text file which is not UTF-8, such as "cp1251".
    confidence_level : float, default 0.95
        The level of the intervals.
    details : bool, default True
        False leaves out the graphs and the latent classes, which take nearly all of the time.
    rng : int or numpy.random.Generator, optional
        The seed. Without it, one is drawn, and the result records it.

    Returns
    -------
    SourceAnalysis
        An estimate that does not exist is in it too, with its `reason`.

    Examples
    --------
    >>> import netcrc
    >>> import pandas as pd
    >>> margins = pd.DataFrame({"n1": [200], "n2": [300], "n12": [50]})
    >>> analysis = netcrc.analyse_sources(margins, sources=["clinic", "outreach"], rng=1)
    >>> analysis.histories
    {'01': 250, '10': 150, '11': 50}
    """
    seed = checked_seed(confidence_level, rng)
    options = SourceOptions(
        sources=tuple(several(sources)),
        layout=layout,
        count=count,
        round=round,
        code=tuple(several(code)),
        by=tuple(dict.fromkeys(several(by))),
        missing=tuple(several(missing)),
        leading_zeros=leading_zeros,
        collision_rate=collision_rate,
        sheet=tuple(several(sheet)),
        encoding=encoding,
    )
    overlaps = read_overlaps(data, options)
    groups = {
        label: Histories(overlaps.names, tuple(table.ravel().tolist())) for label, table in overlaps.tables.items()
    }
    everyone = Histories(overlaps.names, tuple(np.sum([group.counts for group in groups.values()], axis=0)))

    asked = None
    if (model, criterion, heterogeneity) != (None, None, None):
        fit = partial(recapture, model=model, criterion=criterion, heterogeneity=heterogeneity)
        asked = attempt("loglinear", partial(fit, everyone, "loglinear", confidence_level=confidence_level))
        asked = replace(asked, model=asked.model or model or criterion or heterogeneity)
    comparison = compare(everyone, confidence_level, seed, details)
    about_asked = [finding for finding in asked.findings if finding not in comparison.findings] if asked else []
    result = SourceAnalysis(
        recommended=comparison.recommended,
        chance_share=comparison.chance_share,
        how_read=overlaps.how_read,
        sources=dict(zip(everyone.names, everyone.overlaps.diagonal().tolist(), strict=True)),
        histories=_by_history(everyone),
        estimates=(*([asked] if asked and asked not in comparison.estimates else []), *comparison.estimates),
        loglinear=asked,
        findings=(*overlaps.findings, *comparison.findings, *about_asked),
        provenance={
            "version": __version__,
            "seed": seed,
            "confidence_level": confidence_level,
            "source": overlaps.file,
            "layout": overlaps.layout,
            "by": " and ".join(options.by) or None,
            "model": model,
            "criterion": criterion,
            "heterogeneity": heterogeneity,
            "collision_rate": collision_rate,
        },
    )
    if options.by:
        result = _as_sum(result, groups, everyone)
    return replace(result, findings=warnings_first(result.findings))


def _by_history(table: Histories) -> dict[str, int]:
    histories = ("".join(map(str, marks)) for marks in patterns(table.sources).tolist())
    return dict(list(zip(histories, table.counts, strict=True))[1:])


def _as_sum(result: SourceAnalysis, groups: Mapping[str, Histories], everyone: Histories) -> SourceAnalysis:
    """The size from everyone together stays as a rival. It never stands in for a sum that lacks a group."""
    level, pooled = result.provenance["confidence_level"], result.recommended
    sized: dict[str, Recommended] = {}
    estimates: dict[str, Estimate] = {}
    for label, table in groups.items():
        try:
            sized[label] = recommend(table, level)
            estimates[label] = sized[label].estimate
        except NotEstimable as error:
            estimates[label] = Estimate(method=pooled.method, family=None, reason=str(error))

    if lacking := [label for label in groups if label not in sized]:
        reason = f"the group {lacking[0]!r} has no size, so merge it with another or leave out --by"
        total, chance_share = Estimate(method=pooled.method, family=None, reason=reason), None
    else:
        whole = sum_of([group.distribution for group in sized.values()])
        total = whole.estimate(pooled.method, "sum_of_groups", level)
        chance_share = _chance_share(list(sized.values()), whole)
    of_pooled = _findings_of_size(everyone, level)
    findings = [finding for finding in result.findings if finding not in of_pooled]
    return replace(
        result,
        recommended=total,
        chance_share=chance_share,
        estimates=(*result.estimates, replace(pooled, model="groups ignored")),
        groups={label: replace(estimate, findings=()) for label, estimate in estimates.items()},
        observed_in_groups={label: table.observed for label, table in groups.items()},
        findings=(*findings, *_about_groups(estimates)),
    )


def _findings_of_size(table: Histories, level: float) -> tuple[Finding, ...]:
    return attempt("recommended", lambda: recommend(table, level).estimate).findings


def _chance_share(groups: list[Recommended], whole: SizeDistribution) -> float | None:
    """Chance is independent between groups, so less of it is left in their sum."""
    if any(group.chance_share is None for group in groups) or not whole.below + whole.above:
        return None
    widths = [(part := group.distribution).size * (part.below + part.above) for group in groups]
    by_chance = math.hypot(*(width * (group.chance_share or 0) for width, group in zip(widths, groups, strict=True)))
    return min(1.0, by_chance / (whole.size * (whole.below + whole.above)))


def _about_groups(estimates: Mapping[str, Estimate]) -> Iterator[Finding]:
    """What holds for every group is said once."""
    first, *others = estimates.values()
    shared = [finding for finding in first.findings if all(finding in other.findings for other in others)]
    yield from shared
    for label, estimate in estimates.items():
        for finding in (finding for finding in estimate.findings if finding not in shared):
            detail = finding.detail or finding.severity == "note"
            yield replace(finding, message=f"Group {label!r}: {finding.message}", detail=detail)
