"""Score sizes or shares on populations that the fits never saw: python -m netcrc.calibration.score [NETWORK...]

A survey with no estimate is scored as the worst answer there could be, with an interval that misses.
"""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed

from netcrc.calibration.prior import SEED, Case, share_cases, size_case, size_cases
from netcrc.descriptive.combining import value_of
from netcrc.descriptive.means import Mean, mean_by
from netcrc.descriptive.result import Share
from netcrc.descriptive.shares import shares_by
from netcrc.simulation.network import Network
from netcrc.simulation.network_files import read_network
from netcrc.size.calibrated.inference import FEWEST_PARTICIPANTS
from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.survey import Survey
from netcrc.survey.captures import count_captures, has_exact_codes
from netcrc.survey.columns import find_level
from netcrc.weighting.design import Design, design_of
from popsize.bootstrap import Settings
from popsize.distribution import SizeDistribution
from popsize.results import InputError

Row: TypeAlias = dict[str, Any]
SIZE_METHODS = ("recommended", "piatek", "chao_bc", "cross_network", "successive_sampling")
SHARE_METHODS = ("recommended", "sample", "rds_ii", "successive_sampling")
ENOUGH_MATCHES = 20
_LEVEL, _RESAMPLES = 0.95, 200


def score_sizes(case: Case, methods: Iterable[str] = SIZE_METHODS) -> Iterator[Row]:
    """Errors are in percent, and widths are the ratio of the limits. The check question is not used."""
    survey, design = replace(case.survey, check=None), design_of(case.survey, case.design)
    guess = max(case.size * (2 if survey.participants % 2 else 0.5), survey.participants + 1)  # off by two
    options = SizeOptions(Settings(_LEVEL, _RESAMPLES, SEED), prior_median=guess, diagnostics=False)
    for method in methods:
        # No method is scored on surveys that it was not made for.
        if method in ("piatek", "chao_bc") and not has_exact_codes(survey, count_captures(survey)):
            continue
        if method == "successive_sampling" and (case.design == "srs" or survey.degree is None):
            continue
        its_options = replace(options, table="non_participants") if method == "chao_bc" else options
        estimate = size_by(method, survey, design, its_options).estimate
        size, lower, upper = (value or math.inf for value in (estimate.size, estimate.lower, estimate.upper))
        width = upper / lower if upper < math.inf else math.inf
        row = _row(case, method, estimate.reason, 100 * abs(size / case.size - 1), lower <= case.size <= upper, width)
        yield row | {"matches": design.matches}


def score_shares(case: Case) -> Iterator[Row]:
    """Errors and widths are in points. The bias is the error in the direction of the trait's lean."""
    for survey, design, population, method, name in _rivals(case):
        for trait, truth in case.shares.items():
            levels, yes = find_level(survey, trait, "yes")
            share = shares_by(method, design, levels, population, _LEVEL)[yes]
            yield _row_of_figure(case, name, share, truth, unit=0.01, worst=max(truth, 1 - truth))


def score_means(case: Case) -> Iterator[Row]:
    """As `score_shares`, in percent of the true mean."""
    for survey, design, population, method, name in _rivals(case):
        everyone = np.ones(survey.participants, dtype=bool)
        for trait, truth in case.means.items():
            mean = mean_by(method, design, trait, survey.numbers[trait], population, _LEVEL, everyone)
            yield _row_of_figure(case, name, mean, truth, unit=truth / 100, worst=truth)


def _rivals(case: Case) -> Iterator[tuple[Survey, Design, SizeDistribution | None, str, str]]:
    """What each method is given, then the method and its name in the tables."""
    options = SizeOptions(Settings(None, 0, SEED), diagnostics=False)
    rivals = ((case.survey, SHARE_METHODS, ""), (case.without_lists, ["recommended"], ", without lists"))
    for survey, methods, remark in rivals:
        design = design_of(survey, case.design, _RESAMPLES, SEED + 1)
        population = size_by("recommended", survey, design, options).distribution
        yield from ((survey, design, population, method, method + remark) for method in methods)


def _row_of_figure(case: Case, method: str, figure: Share | Mean, truth: float, unit: float, worst: float) -> Row:
    value, lean = value_of(figure), case.leans[figure.trait]
    error, covered, width = worst, False, 100 * unit
    if value is not None and figure.lower is not None and figure.upper is not None:
        error, covered, width = value - truth, figure.lower <= truth <= figure.upper, figure.upper - figure.lower
    row = _row(case, method, figure.reason, abs(error) / unit, covered, width / unit)
    bias = math.nan if figure.reason else np.sign(lean) * error / unit
    return row | {"trait": figure.trait.rpartition(" ")[0], "lean": abs(lean) / unit, "bias": bias}


def _row(case: Case, method: str, reason: str | None, error: float, covered: bool, width: float) -> Row:
    about = {"population": case.population, "condition": f"{case.design}, {case.responses}", "method": method}
    return about | {"error": error, "coverage": 100 * covered, "width": width, "failed": bool(reason)}


def summary(rows: pd.DataFrame, by: list[str], typical_error: str | Callable[[Any], float] = "median") -> pd.DataFrame:
    """With the coverage of the 95% interval in percent, and its median width."""
    groups = rows.groupby(by, observed=True)
    return groups.agg(
        estimates=("error", "size"),
        error=("error", typical_error),
        coverage=("coverage", "mean"),
        width=("width", "median"),
        failed=("failed", "sum"),
    ).round(2)


def root_mean_square(errors: "pd.Series[float]") -> float:
    return math.sqrt((errors**2).mean())


def _score_simulated(number: int, shares: bool) -> list[Row]:
    if shares:
        return [
            row | {"figure": figure}
            for case in share_cases(SEED + 1, number)
            for figure, score in (("Shares", score_shares), ("Means", score_means))
            for row in score(case)
        ]
    return [row for case in size_cases(SEED + 1, number) for row in score_sizes(case)]


def _score_network(name: str, network: Network, participants: int | None, number: int) -> list[Row]:
    wanted = participants or max(FEWEST_PARTICIPANTS, round(4 * math.sqrt(network.size)))
    return list(score_sizes(size_case(name, network, wanted, np.random.default_rng(number))))


def _tables_of_sizes(rows: pd.DataFrame, fewest_matches: int) -> Iterator[pd.DataFrame]:
    enough, recommended = rows[rows.matches >= fewest_matches], rows[rows.method == "recommended"]
    yield summary(enough, ["condition", "method"])
    yield summary(enough, ["population", "method"])
    bands = pd.cut(recommended.matches, [0, 1, 4, ENOUGH_MATCHES, 100, math.inf], right=False)
    yield summary(recommended.assign(matches=bands), ["matches"])


def _tables_of_figures(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for by in ("condition", "trait"):
        yield summary(rows, [by, "method"], root_mean_square)
    banded, groups = rows.assign(lean=pd.cut(rows.lean, [0, 2, 5, math.inf], right=False)), ["lean", "method"]
    bias = banded.groupby(groups, observed=True).bias.mean().round(2)
    yield summary(banded, groups, root_mean_square).assign(bias=bias)


def main(
    files: Annotated[list[Path] | None, typer.Argument(help="Your networks. By default, fresh simulated ones.")] = None,
    number: Annotated[int, typer.Option(help="Simulated populations, or surveys of each file.")] = 400,
    participants: Annotated[int | None, typer.Option(min=FEWEST_PARTICIPANTS, help="For your networks.")] = None,
    jobs: int = 2,
    shares: Annotated[bool, typer.Option(help="Score simulated shares and means, and not the size.")] = False,
) -> None:
    """Survey populations that the fit never saw, with varied designs and habits, and score each method."""
    if files and shares:
        raise typer.BadParameter("Shares are scored on simulated populations only. Leave out the files.")
    try:
        networks = {path.name: read_network(path) for path in files or []}
        tasks = [delayed(_score_network)(*named, participants, n) for named in networks.items() for n in range(number)]
        parts = Parallel(jobs)(tasks or (delayed(_score_simulated)(n, shares) for n in range(number)))
    except InputError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(2) from None
    rows = pd.DataFrame([row for part in parts for row in part])
    if shares:
        for figure, its_rows in rows.groupby("figure", sort=False):
            print(figure, *(table.to_string() for table in _tables_of_figures(its_rows)), sep="\n\n", end="\n\n")
        return
    for table in _tables_of_sizes(rows, 0 if files else ENOUGH_MATCHES):
        print(table.to_string(), end="\n\n")


if __name__ == "__main__":
    typer.run(main)
