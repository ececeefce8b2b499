"""What speaks against the estimate of the paper's rule, which is shown beside the recommended one."""

from collections.abc import Iterator
from dataclasses import replace

from netcrc.analysis.dependence import TwoByTwo
from netcrc.estimators.estimation import Estimation
from popsize.diagnostics import diagnose, model_findings
from popsize.results import Finding


def review_rule(estimation: Estimation, table: TwoByTwo) -> Iterator[Finding]:
    advice = estimation.advice
    if not estimation.exact_codes or advice.estimate.size is None or advice.estimate.family is None:
        return
    yield from _dependence(table, estimation)
    for finding in model_findings(diagnose(estimation.captures.table(advice.table)), advice.estimate.family):
        yield replace(finding, message=f"For the paper's rule: {finding.message}", severity="note", detail=True)


def _dependence(table: TwoByTwo, estimation: Estimation) -> Iterator[Finding]:
    if table.odds_ratio is None or table.lower is None or table.upper is None:
        return
    more, recruited = table.odds_ratio > 1, estimation.design == "rds"
    if table.lower <= 1 <= table.upper and not (more and recruited):  # under RDS it needs no proof
        return
    if not more:
        cure = "Check that participants' codes are written as others would write them."
    elif recruited:
        cure = "Recruitment brings this about. The network estimates allow for it."
    else:
        cure = "Compare the estimates from non-participants alone."
    yield Finding(
        "dependence",
        f"Dependence: participants were named {'more' if more else 'less'} often than others (odds ratio "
        f"{table.odds_ratio:,.{0 if table.odds_ratio >= 10 else 2}f}), which pulls the tables that hold them "
        f"{'down' if more else 'up'}.",
        cure,
        "note" if more and recruited else "warning",
        {"odds_ratio": table.odds_ratio, "lower": table.lower, "upper": table.upper},
        detail=True,
    )
