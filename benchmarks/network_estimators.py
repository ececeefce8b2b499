"""CPU time of the estimators that take a whole survey, beside the paper's rule and against their limits."""

import sys
import time

import numpy as np

import netcrc


def milliseconds(survey: netcrc.Survey, repeats: int = 7, **options: object) -> tuple[float, int]:
    """The median time, and the number of resamples."""
    times = []
    for seed in range(repeats):
        start = time.process_time()
        estimate = netcrc.estimate_size(survey, rng=seed, **options)
        times.append(1000 * (time.process_time() - start))
    return float(np.median(times)), estimate.n_resamples


def main() -> None:
    network = next(netcrc.ERGM.calibrate(3000, 10, sociability=0.5, rng=1).networks(3000, rng=1))
    survey = netcrc.rds(network, 400, seeds=8, rng=1)
    hashed = netcrc.rds(network, 200, errors=netcrc.ReportingErrors(collision_rate=0.001), rng=1)
    rule, _ = milliseconds(survey, method="piatek")
    cross, resamples = milliseconds(hashed, method="cross_network")
    rows = [
        ("Recommended, 400 participants, with its interval", milliseconds(survey)[0], 200),
        ("Recommended, the point alone", milliseconds(survey, confidence_level=None)[0], 10),
        ("One cross-network resample, 200 with hashed codes", cross / resamples, 1),
        (
            "Successive sampling, 400, 1,000 effective draws",
            milliseconds(survey, method="successive_sampling", prior_median=3000)[0],
            300,
        ),
    ]
    print(f"The paper's rule with 10,000 resamples takes {rule:.1f} ms.")
    for what, value, limit in rows:
        verdict = "met" if value <= limit else "MISSED"
        print(f"{what:52}{value:8.2f} ms {value / rule:7.2f} x the rule   limit {limit:<4}{verdict}")
    sys.exit(any(value > limit for _, value, limit in rows))


if __name__ == "__main__":
    main()
