import json
from dataclasses import replace

import numpy as np
import pytest
import typer
from releases import record_numbers
from support import random_network

from netcrc.calibration import fit, prior, provenance, score, shares, size
from netcrc.calibration.prior import share_cases, size_cases
from netcrc.calibration.training import train
from netcrc.descriptive import recommended
from netcrc.size.calibrated import ensemble
from netcrc.size.calibrated.ensemble import RATE_UNIT
from netcrc.size.calibrated.summaries import fame
from popsize.distribution import t_quantiles

STALE = "The shipped weights were fitted to another prior or other summaries. Run: make calibration"


def digests(made_by):
    return made_by["seed"], made_by["prior"], made_by["summaries"]


@pytest.fixture
def same_random_numbers():
    if json.loads(record_numbers.RECORD.read_text())["random_streams"] != record_numbers.random_streams():
        pytest.skip("this numpy draws other random numbers than the one that made the weights")


@pytest.mark.usefixtures("same_random_numbers")
def test_the_shipped_weights_of_the_size_are_current():
    now = digests(provenance.size_provenance())
    assert [digests(ensemble.shipped(linked).provenance) for linked in (True, False)] == [now, now], STALE


@pytest.mark.usefixtures("same_random_numbers")
def test_the_shipped_coefficients_of_the_shares_are_current():
    assert digests(recommended._shipped()["provenance"]) == digests(provenance.share_provenance()), STALE


def test_a_change_to_the_prior_or_to_a_summary_changes_its_digest(monkeypatch):
    monkeypatch.setattr(provenance, "_SIZE_POPULATIONS", 6)
    before = provenance.size_provenance()
    summaries = fame.summaries
    monkeypatch.setattr(fame, "summaries", lambda *given: summaries(*given) | {"most_named": 0.0})
    with_other_summary = provenance.size_provenance()
    assert with_other_summary["prior"] == before["prior"]
    assert with_other_summary["summaries"] != before["summaries"]
    monkeypatch.setattr(prior, "LARGEST", 60_000)
    assert provenance.size_provenance()["prior"] != before["prior"]


def test_other_weights_for_the_size_make_the_shares_stale(monkeypatch):
    monkeypatch.setattr(provenance, "_SHARE_POPULATIONS", 1)
    before, weights = provenance.share_provenance(), ensemble.shipped(True)
    refitted = replace(weights, layers=(*weights.layers[:-1], weights.layers[-1] * 1.2))
    monkeypatch.setattr("netcrc.size.calibrated.inference.shipped", lambda linked: refitted)
    assert provenance.share_provenance()["summaries"] != before["summaries"]


@pytest.mark.statistical
def test_training_finds_a_known_median_and_spread():
    rng = np.random.default_rng(1)
    x = rng.uniform(-1, 1, (60_000, 2))
    noise = t_quantiles(rng.random(len(x)))
    y = np.abs(x[:, 0]) + np.where(noise < 0, 0.05, 0.2) * np.exp(x[:, 1]) * noise
    rates = 0.1 + 0.1 * x[:, 1]
    outputs = train("ab", x, y, rates, rng, hidden=(48, 48), networks=1, passes=60).predict(x)[0]
    median, below, above, _, rate, _ = outputs.T
    assert np.abs(rate * RATE_UNIT - rates).mean() < 0.01
    assert np.abs(median - np.abs(x[:, 0])).mean() < 0.02
    assert np.median(np.exp([below, above] - x[:, 1]), axis=1) == pytest.approx([0.05, 0.2], rel=0.1)


def test_the_script_fits_the_size_and_then_the_shares(tmp_path, monkeypatch, request):
    names = set(ensemble.shipped(True).names)
    request.addfinalizer(ensemble.shipped.cache_clear)
    monkeypatch.setattr(ensemble, "FOLDER", tmp_path)
    monkeypatch.setattr(recommended, "COEFFICIENTS", tmp_path / "coefficients.json")
    monkeypatch.setattr(provenance, "_SIZE_POPULATIONS", 2)
    monkeypatch.setattr(provenance, "_SHARE_POPULATIONS", 1)
    fit.main(populations=25, jobs=1, keep=tmp_path / "kept.npz")
    kept = np.load(tmp_path / "kept.npz")
    varying = {name for name in names if np.ptp(kept[name][kept["linked"]])}  # so few surveys lack some rare features
    assert len(varying) > 0.97 * len(names)
    assert set(ensemble.shipped(True).names) == varying
    assert ensemble.shipped(True).provenance == provenance.size_provenance() | {"populations": 25}
    of_shares = json.loads((tmp_path / "coefficients.json").read_text())["provenance"]
    assert digests(of_shares) == digests(provenance.share_provenance())  # with the new size

    monkeypatch.setattr(size, "simulate", None)
    assert len(fit._examples(ensemble.shipped(True).provenance, 1, tmp_path / "kept.npz"))
    with pytest.raises(typer.BadParameter, match="another version or run"):
        fit._examples(ensemble.shipped(True).provenance | {"prior": "another"}, 1, tmp_path / "kept.npz")


def test_the_fit_sees_the_weights_that_users_get():
    example = shares.example(next(share_cases(3, 0)), with_lists=True)
    in_the_fit = example.weights(recommended._coefficients(example.design)["weights"])
    for levels, its_weights in zip(example.traits, in_the_fit, strict=True):
        weights = recommended.recommended_weights(example.design, levels, example.population.size)
        assert its_weights == pytest.approx(weights / weights.sum())
    refitted = shares.fit(list(share_cases(3, 0)), with_lists=True)
    assert {part: list(terms) for part, terms in refitted.items()} == {
        part: list(terms) for part, terms in recommended._coefficients(example.design).items()
    }


def test_the_fitted_spread_gives_95_of_100_intervals_room_for_the_truth():
    examples = [shares.example(case, with_lists=False) for number in range(8) for case in share_cases(3, number)]
    coefficients = recommended._coefficients(examples[0].design)["weights"]
    spread, held = shares.fit_spread(examples, coefficients), []
    for ex in examples:
        unsampled = recommended.unsampled_share(ex.design, ex.population)
        variances = ex.truth * (1 - ex.truth) * unsampled / ex.answers
        by_trait = zip(ex.traits, ex.weights(coefficients), ex.errors(coefficients), variances, strict=True)
        for levels, weights, error, variance in by_trait:
            terms = recommended.spread_terms(ex.design, levels, weights)
            design_effect = np.exp(sum(spread[name] * values[1] for name, values in terms.items()))
            held.append(error**2 <= 1.96**2 * design_effect * variance)
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)


def test_users_can_score_their_own_network(write, capsys):
    path = write("source,target\n" + "".join(f"{a},{b}\n" for a, b in random_network(300).ties()), "mine.csv")
    score.main([path], number=4, jobs=1)
    assert "mine.csv" in capsys.readouterr().out


def test_the_score_shows_the_bias_of_shares_and_of_means(capsys):
    score.main(number=1, jobs=1, shares=True)
    of_shares, of_means = capsys.readouterr().out.split("Means")
    assert all(word in of_shares for word in ("by degree", "bias"))
    assert all(word in of_means for word in ("skewed count", "bias"))


def test_a_failure_is_scored_as_the_worst_answer_for_sizes_and_shares_alike():
    of_size, of_share = next(case for number in range(9) for case in size_cases(3, number)), next(share_cases(3, 0))
    (size_row,) = score.score_sizes(replace(of_size, survey=of_size.without_lists), ["calibrated_overlap"])
    assert (size_row["failed"], size_row["coverage"], size_row["error"]) == (True, 0, np.inf)
    rows = score.score_shares(replace(of_share, survey=of_share.without_lists))
    needing_a_size = [row for row in rows if row["method"] == "successive_sampling"]
    assert len(needing_a_size) == len(of_share.shares)
    assert all(row["failed"] and row["coverage"] == 0 and row["error"] >= 50 for row in needing_a_size)
