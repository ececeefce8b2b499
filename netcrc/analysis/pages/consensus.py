"""The consensus on the screen and the first page, where there was more than one estimate to weigh."""

from collections.abc import Iterator

from netcrc.analysis.result import Analysis
from netcrc.report.blocks import size_text
from netcrc.report.page import Table
from netcrc.report.size import rounded_text
from popsize.consensus.claims import METHOD


def is_by_consensus(analysis: Analysis) -> bool:
    """Whether the recommended size is a consensus, or that of any site is."""
    sizes = [analysis.recommended, *(site.recommended for site in analysis.sites)]
    return any(size.method == METHOD and size.size is not None for size in sizes)


def consensus_sentence(analysis: Analysis) -> Iterator[str]:
    if analysis._has_consensus and analysis.consensus.size is not None and analysis.consensus != analysis.recommended:
        yield f"The consensus with the other estimates is {size_text(analysis.consensus)}."


def consensus_tables(analysis: Analysis) -> Iterator[Table]:
    if len(analysis.sites) > 1 and any(len(site.consensus_of) > 1 for site in analysis.sites):
        rows = [
            [
                site.label,
                ", ".join(f"{one.label} {one.weight:.0%}" for one in site.consensus_of),
                "none" if site.consensus.size is None else rounded_text(site.consensus),
            ]
            for site in analysis.sites
        ]
        if analysis.consensus.size is not None and not analysis.consensus_of:
            rows.append(["Total", "", rounded_text(analysis.consensus)])
        yield Table(["Site", "Weights", "Consensus (interval)"], rows, labels=2)
    if len(analysis.consensus_of) > 1:
        rows = [[one.label, f"{one.weight:.0%}", rounded_text(one)] for one in analysis.consensus_of]
        yield Table(
            ["Estimate", "Weight", "Size (interval)"], [*rows, ["Consensus", "", rounded_text(analysis.consensus)]]
        )
