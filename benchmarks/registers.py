"""Error, coverage and width of the recommended size from counts, on simulated registers of known size.

Several kinds of register lie outside the estimate's prior on purpose. Name other methods to score them too:

    python benchmarks/registers.py best_fit chao_bc
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import popsize
from popsize.arrays import Floats

TABLES = 80  # of each kind
rng = np.random.default_rng(11)


def classes(size: int, number: int) -> Floats:
    log_rates = np.cumsum(rng.uniform(0.7, 1.8 if number > 2 else 2.3, number))
    shares = rng.dirichlet([2] * number)
    if rng.random() < 0.7:  # mostly the busier classes are the smaller
        shares = np.sort(shares)[::-1]
    return np.exp(rng.choice(log_rates, size, p=shares))


def turnover(size: int) -> Floats:
    time_present = np.where(rng.random(size) < rng.uniform(0.2, 0.7), rng.random(size), 1)
    return time_present * rng.lognormal(0, rng.uniform(0.2, 0.7), size)


# Each unit's rate, up to a common factor.
RATES: dict[str, Callable[[int], Floats]] = {
    "nearly equal": lambda size: rng.gamma(rng.uniform(20, 300), size=size),
    "mild gamma": lambda size: rng.gamma(rng.uniform(1.5, 6), size=size),
    "strong gamma": lambda size: rng.gamma(rng.uniform(0.45, 1.2), size=size),
    "lognormal": lambda size: rng.lognormal(0, rng.uniform(0.3, 1.2), size),
    "Weibull": lambda size: rng.weibull(rng.uniform(0.8, 2.5), size),
    "inverse Gaussian": lambda size: rng.wald(1, rng.uniform(0.5, 4), size),
    "log-logistic": lambda size: np.exp(rng.logistic(0, rng.uniform(0.2, 0.5), size)),
    "power law": lambda size: rng.random(size) ** -rng.uniform(0.25, 0.55),
    "beta": lambda size: rng.beta(rng.uniform(0.8, 3), rng.uniform(1, 4), size),
    "two classes": lambda size: classes(size, 2),
    "three classes": lambda size: classes(size, 3),
    "turnover": turnover,
    "put off": lambda size: rng.gamma(rng.uniform(2, 15), size=size),  # and some never return once seen
}


def registers() -> Iterator[tuple[str, int, list[int]]]:
    for kind, rates in RATES.items():
        for _ in range(TABLES):
            size = round(np.exp(rng.uniform(np.log(300), np.log(30_000))))
            mean = np.exp(rng.uniform(np.log(0.4), np.log(2.5)))
            rate = rates(size)
            counts = rng.poisson(mean * rate / rate.mean())
            if kind == "put off":
                counts = np.where(rng.random(size) < rng.uniform(0.1, 0.35), np.minimum(counts, 1), counts)
            yield kind, size, np.bincount(counts)[1:].tolist()


def score(method: str, kind: str, size: int, frequencies: list[int]) -> dict[str, object]:
    estimate = popsize.estimate(frequencies, method=method, n_resamples=200, rng=1)
    floors = [finding.evidence["floor"] for finding in estimate.findings if finding.code == "floor"]
    return {
        "kind": kind,
        "error": 100 * abs(estimate.size / size - 1),
        "coverage": 100 * (estimate.lower <= size <= estimate.upper),
        "width": estimate.upper / estimate.lower,
        "floor held": 100 * (floors[0] <= size) if floors else np.nan,
    }


def main() -> None:
    simulated = list(registers())
    summaries = {"error": "median", "coverage": "mean", "width": "median", "floor held": "mean"}
    for method in ["recommended", *sys.argv[1:]]:
        scores = pd.DataFrame([score(method, *register) for register in simulated])
        by_kind = scores.groupby("kind", sort=False).agg(summaries)
        by_kind.loc["all"] = by_kind.agg(summaries | {"error": "mean"})
        print(method, by_kind.round(2).to_string(), sep="\n", end="\n\n")


if __name__ == "__main__":
    main()
