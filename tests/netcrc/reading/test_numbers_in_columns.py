import numpy as np
import pandas as pd
import pytest
from support import codes

import netcrc

NAN = np.nan


def read(values, heading="answer", **options):
    frame = pd.DataFrame({"id": [f"p{row}" for row in range(len(values))], "degree": 3, heading: values})
    return netcrc.read_survey(frame, **options)


@pytest.mark.parametrize(
    ("written", "values"),
    [
        (["1,5", "", "don't know", "Refused", "-99", "7"], [1.5, NAN, NAN, NAN, NAN, 7]),
        (["1,200", "15 000", "1,234.5", "2.500.000", "80"], [1200, 15_000, 1234.5, 2_500_000, 80]),
        (["1.250", "0.75", "2.125"], [1.25, 0.75, 2.125]),
        (["-1", "-2", "-7", "3", "-99"], [-1, -2, -7, 3, NAN]),
        (["-1", "2", "-7", "3"], [NAN, 2, NAN, 3]),
    ],
)
def test_numbers_as_people_write_them(written, values):
    np.testing.assert_array_equal(read(written).numbers["answer"], values)


def test_the_users_own_missing_value_stays_missing():
    np.testing.assert_array_equal(read([-1, -2, 4], missing="-1").numbers["answer"], [NAN, -2, 4])


def test_what_is_left_out_or_doubtful_is_said():
    survey = read([20, 31, 25, "about 30", 44, 999, 31])
    assert np.nansum(survey.numbers["answer"]) == 1150
    assert "1 (row 3)" in codes(survey)["numbers_unreadable"].message
    assert codes(netcrc.estimate_mean(survey, "answer"))["number_may_be_code"].evidence["count"] == 1


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("size", [30, 400])
def test_measurements_are_kept_and_identifiers_are_not(seed, size):
    rng = np.random.default_rng(seed)
    kept = {
        "income": rng.lognormal(8, 1, size).round(),
        "rupiah": rng.integers(1000, 9000, size) * 1000,
        "age": rng.integers(18, 60, size),
        "bmi": rng.normal(23, 3, size),
        "has_phone": rng.integers(0, 2, size),
    }
    hidden = {
        "q1": rng.integers(700_000_000, 799_999_999, size),
        "q2": 1000 + rng.permutation(size),
        "q3": rng.normal(36.8, 0.03, size).round(5),
        "q4": rng.normal(-0.3, 0.03, size).round(5),
        "lab_id": rng.integers(0, 99_999, size),
    }
    survey = netcrc.read_survey(pd.DataFrame({"id": range(1, size + 1), "degree": 3, **kept, **hidden}))
    assert set(survey.numbers) == {"degree", *kept}
    for heading, values in kept.items():
        np.testing.assert_allclose(survey.numbers[heading], values)


def test_labels_make_a_category_unless_they_only_say_no_answer(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "degree": 3, "sex": [1, 2, 1], "age": [30, 99, 41]})
    labels = {"sex": {1: "man", 2: "woman"}, "age": {99: "refused"}}
    frame.to_stata(tmp_path / "s.dta", value_labels=labels, write_index=False)
    numbers = netcrc.read_survey(tmp_path / "s.dta").numbers
    assert set(numbers) == {"degree", "age"}
    np.testing.assert_array_equal(numbers["age"], [30, NAN, 41])
