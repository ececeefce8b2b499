"""CPU time of a bootstrap replicate beside RDSTools (the `benchmark` extra), and of one trait in an analysis."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from RDSTools import RDSdata, RDSmean

import netcrc
from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.kinds import population_of_kind
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import Trait, as_grouping, with_trait

PARTICIPANTS, COUPONS = 500, 3
RESAMPLES, PEER_RESAMPLES = 2000, 20
LEAST_RATIO, MOST_SECONDS = 100, 0.5


def seconds(job: Callable[[], object], repeats: int = 3) -> float:
    """The least of several runs, since the first also loads libraries."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def simulated_survey() -> netcrc.Survey:
    network = with_trait(population_of_kind("districts", 3000, rng=1), Trait(0.2, 0.3, 1.4), np.random.default_rng(1))
    design = RespondentDriven(PARTICIPANTS, seeds=10, coupons=COUPONS, uptake=0.6)
    answers = simulate_answers(network, design, netcrc.ReportingErrors(list_limit=5), 1)
    has = network.attributes["trait"][answers.sample.people]
    return replace(answers.to_survey(), groupings={"trait": as_grouping(has)})


def for_the_peer(survey: netcrc.Survey) -> pd.DataFrame:
    """RDSTools finds the recruiters from coupons."""
    people = range(survey.participants)
    rows = []
    for person in people:
        recruits = [f"c{recruit}" for recruit in np.flatnonzero(survey.recruiter == person)]
        issued = {f"issued{place}": coupon for place, coupon in enumerate([*recruits, *[None] * COUPONS][:COUPONS])}
        coupon = f"c{person}" if survey.recruiter[person] >= 0 else None
        rows.append({"person": f"p{person}", "coupon": coupon, **issued})
    frame = pd.DataFrame(rows).assign(ties=survey.degree, trait=survey.groupings["trait"].members)
    return RDSdata(frame, "person", "coupon", [f"issued{place}" for place in range(COUPONS)], "ties")


def main() -> None:
    survey = simulated_survey()
    frame = for_the_peer(survey)
    peer = seconds(lambda: RDSmean("trait", frame, "WEIGHT", "tree_uni", PEER_RESAMPLES), 2) / PEER_RESAMPLES
    print(f"One tree bootstrap replicate of {PARTICIPANTS} participants takes RDSTools {1000 * peer:.1f} ms.")
    met = []
    for method in ("rds_ii", "recommended", "rds_i", "successive_sampling", "hcg"):
        whole = seconds(
            lambda method=method: netcrc.estimate_share(survey, "trait", "yes", method, n_resamples=RESAMPLES)
        )
        ratio = peer / (whole / RESAMPLES)
        met.append(ratio >= LEAST_RATIO)
        verdict = "met" if met[-1] else "MISSED"
        print(
            f"{method:20}{1000 * whole / RESAMPLES:7.3f} ms {ratio:7,.0f} times as fast   least {LEAST_RATIO} {verdict}"
        )
    without = seconds(lambda: netcrc.analyse(survey, rng=1))
    added = seconds(lambda: netcrc.analyse(survey, traits="trait", rng=1)) - without
    met.append(added <= MOST_SECONDS)
    verdict = "met" if met[-1] else "MISSED"
    print(f"One trait adds {added:.2f} s to an analysis of {without:.2f} s.   limit {MOST_SECONDS} {verdict}")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
