"""What a study found, and what a reader of its figures should know."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from netcrc.report import Reportable
from netcrc.simulation.network import Network
from netcrc.studies.networks import NetworkModel
from netcrc.studies.study import Study
from netcrc.studies.summary import Row
from popsize.results import Finding, plain

FORMAT = 1
# What happened in a simulated survey, and what to do about it.
_ABOUT_SURVEYS = {
    "chain_not_settled": ("the chain of networks had not settled", "Give a longer burnin."),
    "degenerate_model": ("the model gave almost no ties", "Raise the coefficient of edges."),
    "sample_cut_short": ("recruitment died before the sample was full", "Give more seeds or coupons."),
    "seeds_added": ("recruitment died, and new seeds filled the sample", "Keep more seeds in reserve."),
    "trait_out_of_reach": (
        "the network had no room for the trait's homophily and activity",
        "Ask for less, or use a network with stronger clusters or more uneven degrees.",
    ),
}


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Reportable):
    """How each estimator did in each scenario, as `run_study` found it.

    It prints as in the terminal. `to_frame` gives the table of summary.csv, and `subsets` that of subsets.csv.

    Attributes
    ----------
    title : str
        The study's title.
    rows : tuple
        One for each scenario and estimator, with its `labels`, its `measures` and the `reasons` why estimates failed.
    findings : tuple of Finding
        What a reader of the figures should know, such as how many estimates failed.
    provenance : mapping
        The version, the seed and the study's settings.

    Examples
    --------
    >>> import netcrc
    >>> study = {
    ...     "population": {"size": 500, "counts": "poisson", "mean": 1.5},
    ...     "estimator": {"method": ["chao", "turing"], "interval": "none"},
    ... }
    >>> result = netcrc.run_study(study, replicates=100, jobs=1, rng=1)
    >>> [(row.labels["estimator"], row.measures["replicates"]) for row in result.rows]
    [('chao', 100), ('turing', 100)]
    """

    title: str
    rows: tuple[Row, ...]
    findings: tuple[Finding, ...]
    provenance: Mapping[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain values.

        Returns
        -------
        dict
            What ``netcrc study --json`` prints.

        Examples
        --------
        >>> import netcrc
        >>> study = {
        ...     "population": {"size": 500, "counts": "poisson", "mean": 1.5},
        ...     "estimator": {"method": ["chao", "turing"], "interval": "none"},
        ... }
        >>> result = netcrc.run_study(study, replicates=100, jobs=1, rng=1)
        >>> result.to_dict()["summary"][0]["true_size"]
        500
        """
        summary = [{**row.labels, **row.measures, "reasons": row.reasons} for row in self.rows]
        document = {"title": self.title, "summary": summary, "findings": self.findings, "provenance": self.provenance}
        return plain({"format": FORMAT, **document})

    def subsets(self) -> pd.DataFrame:
        """Give the measures among the replicates of each of Piatek and Böhning's classes, and of each selected model.

        Returns
        -------
        pandas.DataFrame
            The table of subsets.csv. Its column `by` is "class" or "model", and `subset` says which.

        Examples
        --------
        >>> import netcrc
        >>> study = {
        ...     "population": {"size": 500, "counts": "poisson", "mean": 1.5},
        ...     "estimator": {"method": ["chao", "turing"], "interval": "none"},
        ... }
        >>> result = netcrc.run_study(study, replicates=100, jobs=1, rng=1)
        >>> set(result.subsets()["by"])
        {'class'}
        """
        blank_labels = self._blank_labels()
        return pd.DataFrame({**blank_labels, **row.labels, **subset} for row in self.rows for subset in row.subsets)

    def _blank_labels(self) -> dict[str, None]:
        """Every label that any row has, which keeps the labels' columns together at the left."""
        return dict.fromkeys(key for row in self.rows for key in row.labels)

    def _rows(self) -> Iterator[dict[str, Any]]:
        blank_labels = self._blank_labels()
        return ({**blank_labels, **row.labels, **row.measures} for row in self.rows)


def study_findings(study: Study, rows: Sequence[Row], other_software: str | None) -> Iterator[Finding]:
    estimates = sum(row.measures["replicates"] for row in rows)
    if estimates < study.estimates:
        message = f"The study is unfinished: these figures rest on {estimates:,} of its {study.estimates:,} estimates."
        yield Finding("unfinished", message, "The column replicates says how many each row has.")
    yield from _about_user_networks(study)
    yield from _about_surveys(rows)
    yield from _about_failures(rows, estimates)
    if other_software:
        message = f"These are the stored results of {other_software}."
        yield Finding("stored_results", message, "For this version's numbers, run the study into a new folder.", "note")


def _about_user_networks(study: Study) -> Iterator[Finding]:
    for population in study.populations:
        if isinstance(population.source, NetworkModel) and isinstance(population.source.origin, Network):
            yield from population.source.origin.findings


def _about_surveys(rows: Sequence[Row]) -> Iterator[Finding]:
    for code, (event, advice) in _ABOUT_SURVEYS.items():
        worst = max(rows, key=lambda row: row.findings.get(code, 0))
        if times := worst.findings.get(code):
            where = f"{worst.labels['population']}; {worst.labels['design']}"
            message = f"In up to {times:,} of {worst.measures['replicates']:,} replicates, {event} ({where})."
            yield Finding(code, message, advice, "note" if code == "seeds_added" else "warning")


def _about_failures(rows: Sequence[Row], estimates: int) -> Iterator[Finding]:
    reasons: Counter[str] = Counter()
    for row in rows:
        reasons.update(row.reasons)
    if reasons:
        commonest = min(reasons, key=lambda reason: (-reasons[reason], reason))
        message = f"{reasons.total():,} of {estimates:,} estimates failed, most often because {commonest}."
        advice = "They count as misses in coverage and the median error. Bias and squared error are of the others."
        yield Finding("failures", message, advice, "note", {"count": reasons.total()})
