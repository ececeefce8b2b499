"""Read the estimates, weigh those of each site, and add the sites up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from netcrc.analysis.site_results import of_sites
from netcrc.analysis.sites import names, summed
from netcrc.consensus.result import ConsensusAnalysis, Contribution, SiteConsensus
from netcrc.reading.estimates import SiteEstimates, read_estimates
from netcrc.reading.options import several
from netcrc.size.result import Size
from popsize.consensus.claims import METHOD, Beliefs
from popsize.consensus.weighing import MODELS, TRIANGULATOR, checked_level, weigh
from popsize.results import Finding, InputError, choose, warnings_first
from popsize.version import __version__

_NEAR_THE_SUM = 1.25  # as a ratio, either way


def analyse_estimates(
    source: Any,
    *,
    method: str = "recommended",
    floor: float | None = None,
    prior_median: float | None = None,
    prior_upper_quartile: float | None = None,
    confidence_level: float | None = 0.95,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
) -> ConsensusAnalysis:
    """One size from several estimates, with each one's weight and what leaving it out would do.

    Parameters
    ----------
    source : path, DataFrame, result, or a list or dict of them
        Tables with the columns that `popsize.combine` takes, and perhaps `site`, `floor`, `prior_median` and
        `prior_upper_quartile`. Or results of `analyse`, `analyse_counts` and `analyse_sources`, or their JSON files.
        A dict says which site results are of, as in ``{"Amba": ["a.json", "b.json"], "Bela": result}``.
    method : {"recommended", "triangulator"}, default "recommended"
        The second is the model of Fellows's Triangulator, which expects methods to agree.
    floor : float, optional
        The size cannot be less, as when so many different people were seen.
    prior_median, prior_upper_quartile : float, optional
        What you believed before these estimates: the sizes with one chance in two, and one in four, of being exceeded.
    confidence_level : float or None, default 0.95
        Of the consensus. None skips its interval.
    sheet : str or list of str, optional
        The sheets to read, in a workbook that has several.
    encoding : str, optional
        Of a text file, if it is not detected.

    Returns
    -------
    ConsensusAnalysis
        Its `recommended` is the size to report.

    Examples
    --------
    >>> import netcrc, pandas
    >>> estimates = pandas.DataFrame(
    ...     {"method": ["clinic", "key rings"], "size": [1200, 2700], "lower": [950, 2100], "upper": [1500, 3500]}
    ... )
    >>> found = netcrc.analyse_estimates(estimates)
    >>> round(found.recommended.size, -2), round(found.estimates[0].weight, 1)
    (1800.0, 0.5)
    """
    level = checked_level(confidence_level)
    choose("method", method, MODELS, option="method")
    options = {"floor": floor, "prior_median": prior_median, "prior_upper_quartile": prior_upper_quartile}
    given = {name: value for name, value in options.items() if value is not None}
    read = read_estimates(source, encoding, several(sheet))
    if given and len(read.sites) > 1:
        option = next(iter(given))
        raise InputError(
            f"A {option.replace('_', ' ')} is of one population, and these estimates are of several sites.\n"
            f"Give each site its own, in the column {option} of the table.",
            option=option,
        )

    sites, sizes, by_triangulator = zip(*(_of_site(site, method, given, level) for site in read.sites), strict=True)
    labels = [site.label for site in sites]
    findings = [
        *of_sites([(site.label, site.findings) for site in sites]),
        *_review_total(sites, len(read.names)),
        *read.findings,
    ]
    return ConsensusAnalysis(
        recommended=summed(labels, sizes, level).estimate,
        triangulator=summed(labels, by_triangulator, level).estimate,
        estimates=tuple(estimate for site in sites for estimate in site.estimates),
        prior_weight=sites[0].prior_weight if len(sites) == 1 else None,
        sites=sites if read.sites[0].label else (),
        findings=warnings_first({finding.message: finding for finding in findings}.values()),
        provenance={
            "version": __version__,
            "method": method,
            "confidence_level": level,
            **(sites[0].beliefs if len(sites) == 1 else options),
            "source": list(read.names),
        },
    )


def _of_site(
    site: SiteEstimates, method: str, given: dict[str, float], level: float | None
) -> tuple[SiteConsensus, Size, Size]:
    """With its sizes for the sums: by the method, and by the Triangulator."""
    beliefs = _beliefs(site, given)
    counted = [claim for claim in site.claims if claim.confidence]
    reason = "none of its estimates can be used"
    sizes = [Size.without(TRIANGULATOR if name == TRIANGULATOR else METHOD, reason) for name in (method, TRIANGULATOR)]
    estimates = []
    findings: tuple[Finding, ...] = ()
    if counted or not site.label:
        found, by_triangulator = (weigh(site.claims, name, beliefs, level) for name in (method, TRIANGULATOR))
        findings = found.estimate.findings
        sizes = [
            Size(estimate=replace(one.estimate, findings=()), distribution=one.distribution)
            for one in (found, by_triangulator)
        ]
        for claim, weighed in zip(site.claims, found.weighed, strict=True):
            # The people whom an estimate saw are there, whatever is thought of its size.
            others = [replace(other, confidence=0) if other is claim else other for other in site.claims]
            without = weigh(others, method, beliefs, level).estimate if counted != [claim] else None
            estimates.append(Contribution(**vars(weighed), site=site.label, without=without))
    consensus = SiteConsensus(
        label=site.label or "",
        recommended=sizes[0].estimate,
        triangulator=sizes[1].estimate,
        estimates=tuple(estimates),
        prior_weight=1 - sum(estimate.weight for estimate in estimates) if beliefs.log_prior else 0.0,
        findings=findings,
        beliefs=vars(beliefs),
    )
    return consensus, sizes[0], sizes[1]


def _beliefs(site: SiteEstimates, given: dict[str, float]) -> Beliefs:
    for option in given.keys() & site.beliefs.keys():
        if given[option] != site.beliefs[option]:
            raise InputError(f"The table has another {option}.\nGive it in one place only.", option=option)
    try:
        return Beliefs(**{**site.beliefs, **given})
    except InputError as error:
        if given:
            raise
        raise InputError(f"{site.label or 'The table'}, column {error.option}: {error}") from None


def _review_total(sites: Sequence[SiteConsensus], files: int) -> Iterator[Finding]:
    if lacking := [site.label for site in sites if site.recommended.size is None]:
        message = f"There is no total, as there is no estimate to use for {names(lacking)}."
        yield Finding("no_total", message, "Add one in a table.", evidence={"lacking": lacking})
    lone = [site.label for site in sites if len(site.estimates) == 1]
    is_one_file_or_one_each = len(lone) == len(sites) and files in (1, len(sites))
    if lone and len(sites) > 1 and not is_one_file_or_one_each:
        message = f"The sites are added up, and only one estimate names {names(lone)}."
        yield Finding("site_named_once", message, "If a site has two spellings, give it one, or it counts twice.")
    sizes = {site.label: site.recommended.size for site in sites if site.recommended.size}
    if len(sizes) > 2:
        largest = max(sizes, key=sizes.__getitem__)
        others = sum(sizes.values()) - sizes[largest]
        if 1 / _NEAR_THE_SUM < sizes[largest] / others < _NEAR_THE_SUM:
            message = f"{largest} is about as large as the other sites together, and was added to them."
            yield Finding("site_like_total", message, "If it is their total, leave it out, or they count twice.")
