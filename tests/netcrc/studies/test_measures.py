import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcrc
from netcrc.studies import folder
from netcrc.studies.summary import Mean, Quantiles


@given(st.lists(st.lists(st.floats(0.01, 1e6), max_size=9), min_size=1).filter(lambda each: sum(map(len, each)) > 1))
def test_pieces_add_up_to_the_whole(pieces):
    mean, quantiles, whole = Mean(), Quantiles(), np.concatenate(pieces)
    for piece in map(np.array, pieces):
        mean.add(piece)
        quantiles.add(piece)
    assert mean.measured() == pytest.approx((whole.mean(), whole.std(ddof=1) / len(whole) ** 0.5), abs=1e-6)
    assert quantiles.measured(0.5)[0] == pytest.approx(np.median(whole), rel=5e-4)


def test_a_medians_error_is_its_spread_over_studies():
    found = []
    for values in np.random.default_rng(1).lognormal(size=(300, 400)):
        (quantiles := Quantiles()).add(values)
        found.append(quantiles.measured(0.5))
    medians, errors = np.transpose(found)
    assert errors.mean() == pytest.approx(medians.std(), rel=0.1)


def test_quantiles_hold_a_bounded_number_of_values():
    (quantiles := Quantiles()).add(np.random.default_rng(1).uniform(100, 1000, 200_000))
    assert len(quantiles.values) <= 9001


def test_the_summary_is_the_long_table_recounted_with_its_failures(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_BYTES_AT_ONCE", 1)
    study = {
        "population": {"counts": "poisson", "mean": 0.4, "size": 40},
        "estimator": {"method": "chao", "interval": "log_normal"},
    }
    result = netcrc.run_study(study, tmp_path, replicates=700, jobs=1, rng=1)
    long, (row,) = pd.read_csv(tmp_path / "results.csv.gz"), pd.read_csv(tmp_path / "summary.csv").to_dict("records")
    error, poisson = long["size"] / 40 - 1, long.classes.str.split().map(lambda names: "poisson" in names)
    assert long.replicate.tolist() == list(range(1, 701))
    assert long.reason.notna().equals(error.isna())
    assert row["failures"] > 0.05
    for name, values in {
        "failures": error.isna(),
        "relative_bias": error,
        "relative_mse": error**2,
        "coverage": (long.lower <= 40) & (long.upper >= 40),
        "within_precision": long["size"].between(32, 48),
        "mean_width": long.upper - long.lower,
        "capture_proportion": long.observed / 40,
        "share_poisson": poisson,
    }.items():
        assert (row[name], row[f"{name}_mcse"]) == pytest.approx((values.mean(), values.sem()), rel=1e-5), name
    assert row["median_absolute_error"] == pytest.approx((40 * error.abs()).fillna(np.inf).median(), rel=1e-3)
    subset = pd.read_csv(tmp_path / "subsets.csv").set_index("subset").loc["poisson"]
    assert (subset.replicates, subset.mean_size) == pytest.approx((poisson.sum(), long["size"][poisson].mean()))
    assert result.findings[0].evidence == {"count": error.isna().sum()}
