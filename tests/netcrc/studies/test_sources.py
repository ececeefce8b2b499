"""Studies of several sources."""

import pytest

import netcrc
from popsize import Estimate, InputError


def study(population=None, design=None, estimator=None):
    return {
        "population": {"size": 2000, "heterogeneity": 0} | (population or {}),
        "design": {"kind": "sources", "sources": 2, "participants": 400} | (design or {}),
        "estimator": estimator or {"method": "chapman"},
    }


def summary(given, replicates=300):
    return netcrc.run_study(given, replicates=replicates, jobs=1, rng=1).to_frame()


def test_chapman_is_right_for_independent_sources_and_low_where_people_differ():
    alike, unalike = summary(study({"heterogeneity": [0, 1]})).itertuples()
    assert alike.relative_bias == pytest.approx(0, abs=0.02)
    assert alike.coverage == pytest.approx(0.95, abs=0.04)
    assert alike.capture_proportion == pytest.approx(1 - 0.8**2, abs=0.005)
    assert unalike.relative_bias < -0.2


def test_each_source_reaches_its_number_and_an_own_estimator_gets_the_histories():
    def third_source(histories, rng):
        return Estimate(method="own", family=None, size=float(histories["count"][histories.c == 1].sum()))

    given = study({"heterogeneity": 1}, {"sources": 3, "ratios": [1, 1, 0.5]}, {"function": third_source})
    assert 2000 * (1 + summary(given).relative_bias[0]) == pytest.approx(200, rel=0.02)


def test_larger_rounds_give_a_smaller_error_and_the_page_says_so():
    given = study(design={"sources": 3, "participants": [150, 900]}, estimator={"method": "recommended"})
    result = netcrc.run_study(given, replicates=12, jobs=1, rng=1)
    small, large = result.to_frame().median_width
    assert large < small / 2
    text = result.to_text(full=True)
    assert "Sample sizes" in text
    assert "Piatek" not in text


def test_chapman_has_a_reason_for_three_sources():
    assert summary(study(design={"sources": 3}), replicates=3).failures[0] == 1


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (study(design={"participants": 2000}), "fewer participants"),
        (study(design={"ratios": [1, 1, 1]}), "2 sources and 3 ratios"),
        (study(design={"coupons": 2}), "coupons does not go with"),
        (study({"mean_degree": 5}), "mean_degree does not go with"),
        (study(estimator={"method": "chao"}), "on several sources"),
        (study() | {"errors": {"habits": "field"}}, "no population has a network"),
        (study() | {"population": {"size": 500, "mean_degree": 5}}, "Give a .* heterogeneity"),
        (
            study() | {"population": {"size": 500, "counts": "poisson", "mean": 1}, "design": []},
            "needs several sources",
        ),
    ],
)
def test_mistakes_are_named_before_anything_runs(given, message):
    with pytest.raises(InputError, match=message):
        netcrc.run_study(given, jobs=1)
