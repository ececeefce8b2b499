"""Sizes from several sources: their CPU time, and with `--scores`, how well they do on simulated populations.

The populations here are made person by person, and not by the formulas of the recommended size's prior.
"""

import argparse
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import statsmodels.api as sm

import popsize
from popsize.sources import compare, loglinear
from popsize.sources.histories import Histories
from popsize.sources.simulation import draw_histories

KINDS = (
    "independent",
    "mild differences",
    "strong differences",
    "extreme differences",
    "a shy third",
    "towns",
    "referral",
    "rival services",
    "turnover",
    "venues and online",
    "everything",
)
METHODS = {
    "recommended": {},
    "aic": {"method": "loglinear", "criterion": "aic"},
    "bic": {"method": "loglinear", "criterion": "bic"},
    "graphical": {"method": "graphical"},
    "latent_class": {"method": "latent_class"},
}


def population(kind: str, size: int, reaches: np.ndarray, rng: np.random.Generator) -> Histories:
    """Each source meets each person at a rate, which the kind multiplies."""
    sources = len(reaches)
    rates = np.ones((size, sources))
    if kind == "mild differences":
        rates *= rng.gamma(6, size=(size, 1))
    if kind in ("strong differences", "everything"):
        rates *= rng.gamma(1.5, size=(size, 1)) ** rng.uniform(0.6, 1.2, sources)
    if kind == "extreme differences":
        rates *= rng.lognormal(0, 1.3, (size, 1))
    if kind == "a shy third":
        rates[: size // 3] *= 0.2
    if kind in ("towns", "everything"):
        rates *= rng.gamma(3, size=(6, sources))[rng.integers(6, size=size)]
    if kind == "turnover":
        arrival = rng.uniform(-1.5, 1, (size, 1))
        when = np.linspace(0, 1, sources)
        rates *= (arrival <= when) & (when <= arrival + 2)
    if kind == "venues and online":
        outgoing = rng.beta(2, 2, (size, 1))
        rates *= np.where(np.arange(sources) == 0, 1.2 - outgoing, 0.2 + outgoing)
    found = np.zeros((size, sources), dtype=int)
    for source, reach in enumerate(reaches):
        if source == 1:
            rates[found[:, 0] == 1, 1] *= {"referral": 2.5, "everything": 2, "rival services": 0.5}.get(kind, 1)
        found[:, source] = rng.poisson(-np.log1p(-reach) * rates[:, source] / rates[:, source].mean()) > 0
    return Histories.of(pd.DataFrame(found[found.any(axis=1)]))


DESIGNS: dict[str, Callable[[np.random.Generator], tuple[int, np.ndarray]]] = {
    "two sources": lambda rng: (rng.choice([1500, 8000]), rng.uniform(0.1, 0.3, 2)),
    "three or four": lambda rng: (rng.choice([1500, 8000]), rng.uniform(0.1, 0.3, rng.integers(3, 5))),
    "three to eight, sparse and uneven": lambda rng: (
        rng.choice([300, 2000]),
        np.append(rng.uniform(0.1, 0.5), np.exp(rng.uniform(np.log(0.005), np.log(0.15), rng.integers(2, 8)))),
    ),
}


def score(method: str, design: str, kind: str, rng: np.random.Generator) -> dict[str, object]:
    size, reaches = DESIGNS[design](rng)
    try:
        estimate = popsize.recapture(population(kind, size, reaches, rng), rng=1, **METHODS[method])
    except popsize.NotEstimable:
        return {"kind": kind, "ratio": np.inf, "held": False, "width": np.inf}
    held = estimate.lower <= size <= estimate.upper
    return {"kind": kind, "ratio": estimate.size / size, "held": held, "width": estimate.upper / estimate.lower}


def print_scores(method: str, tables: int, seed: int) -> None:
    for design in DESIGNS:
        rng = np.random.default_rng(seed)
        scores = pd.DataFrame([score(method, design, kind, rng) for kind in KINDS for _ in range(tables)])
        scores["error"] = 100 * (scores.ratio - 1).abs()
        summary = scores.groupby("kind", sort=False).agg(
            ratio=("ratio", "median"), error=("error", "median"), coverage=("held", "mean"), width=("width", "median")
        )
        summary.loc["all"] = [scores.ratio.median(), summary.error.mean(), scores.held.mean(), scores.width.median()]
        print(f"\n{method}, {design}; {np.isinf(scores.ratio).sum()} of {len(scores)} tables gave no size")
        print(summary.assign(coverage=100 * summary.coverage).round(2).to_string())


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def time_search(kind: str, table: Histories) -> None:
    designs = [fit.design[1:] for fit in loglinear.search(table, "aic")]
    ours = seconds(lambda: loglinear.search(table, "aic"), 50)
    loop = seconds(lambda: [sm.GLM(table.cells[1:], x, sm.families.Poisson()).fit().aic for x in designs], 5)
    print(f"{len(designs)} models, {kind}: {ours:.4f} s; a statsmodels loop {loop:.3f} s; {loop / ours:.0f} times")


def print_times() -> None:
    warnings.filterwarnings("ignore", module="statsmodels")  # it warns of the saturated model
    four = draw_histories(5000, [0.25, 0.2, 0.15, 0.1], heterogeneity=0.7, rng=1)
    eight = draw_histories(5000, np.geomspace(0.25, 0.01, 8).tolist(), heterogeneity=0.7, rng=1)
    frame = four.to_frame()
    first, later = seconds(lambda: popsize.recapture(frame)), seconds(lambda: popsize.recapture(frame), 10)
    print(f"The recommended size of four sources: {first:.3f} s the first time, then {later:.3f} s")

    time_search("every cell filled", four)
    time_search("two empty cells", Histories(four.names, (*four.counts[:11], 0, *four.counts[12:15], 0)))
    print(f"Every method on four sources: {seconds(lambda: compare(four)):.2f} s")
    print(f"The recommended size of eight sources: {seconds(lambda: popsize.recapture(eight)):.2f} s")
    print(f"Every method on eight sources: {seconds(lambda: compare(eight)):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scores", nargs="?", const="recommended", choices=METHODS)
    parser.add_argument("--tables", type=int, default=100, help="for each kind and design")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.scores:
        print_scores(options.scores, options.tables, options.seed)
    else:
        print_times()
