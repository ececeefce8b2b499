"""The example studies against the values that their papers print."""

import pytest
from support import EXAMPLES

import netcrc

ESTIMATORS = {
    "poisson": [("chao_bc", "poisson"), ("wls", "poisson")],
    "geometric": [("chao_bc", "geometric"), ("wls", "geometric")],
    "ones_and_twos": [("chao_bc", "poisson"), ("chao_bc", "geometric")],
}
# Piatek and Böhning (2023): the classes with over 1000 of 10,000 data sets, and their estimators' means.
PRINTED = {
    9: {
        16: {"ones_and_twos": (5045, 229, 402), "poisson": (1971, 143, 135), "geometric": (2864, 369, 1555)},
        40: {"poisson": (6998, 183, 178), "geometric": (2776, 309, 329)},
        50: {"poisson": (7149, 514, 483), "geometric": (2692, 933, 989)},
    },
    10: {60: {"poisson": (4173, 153, 148), "geometric": (5388, 239, 346)}},
    11: {140: {"poisson": (7479, 484, 488), "geometric": (2320, 686, 668)}},
}


def subsets(name, **options):
    return netcrc.run_study(EXAMPLES / "studies" / f"{name}.toml", **options).subsets()


@pytest.mark.statistical
@pytest.mark.parametrize("number", PRINTED)
def test_piatek(number):
    found = subsets(f"piatek-table-{number}").set_index(["table", "participants", "subset", "method", "family"])
    table, shares, means = "nomination_and_participation" if number == 9 else "non_participants", [], []
    for participants, classes in PRINTED[number].items():
        for name, (data_sets, *printed) in classes.items():
            for key, mean in zip(ESTIMATORS[name], printed, strict=True):
                row = found.loc[(table, participants, name, *key)]
                shares.append(abs(row.share - data_sets / 10_000))
                means.append(abs(row.mean_size / mean - 1))
    print(f"Table {number}: means within {max(means):.1%}, shares within {100 * max(shares):.1f} points")
    assert max(means) < 0.05
    assert max(shares) < 0.04


def test_the_choice_of_ratio_model_is_that_of_lerdsuwansri_table_4():
    study = {
        "population": {"counts": "geometric", "probability": 0.2, "size": 1000, "one_inflation": [0, 0.1]},
        "estimator": {"method": "ratio_ht", "criterion": ["aic", "bic"], "interval": "none"},
    }
    shares = netcrc.run_study(study, replicates=2000, jobs=1, rng=1).subsets().query("subset == 'M0'").share
    assert shares.tolist() == pytest.approx([0.7828, 0.8816, 0.0569, 0.1100], abs=0.03)
