import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import gammaln, softmax
from support import SIMULATED_RDS, codes, survey_of

import netcrc
from netcrc.size import successive
from netcrc.size.successive import DISPERSION_PRIOR, MEAN_PRIOR, SizePrior, posterior


def com_poisson(mean, dispersion, support):
    d = np.arange(1, support + 1)

    def pmf(slope):
        return softmax(slope * d - dispersion * gammaln(d + 1))

    return pmf(optimize.brentq(lambda slope: pmf(slope) @ d - mean, -1e3, 1e4))


def prior_draw(rng, support):
    while (mean := 1 + rng.lognormal(*MEAN_PRIOR)) >= support:
        pass
    return com_poisson(mean, rng.lognormal(*DISPERSION_PRIOR), support)


def test_a_tiny_case_equals_direct_summation(monkeypatch):
    """Every size up to 60, every total of the unsampled degrees, and a grid over the degree distribution."""
    degrees, support, largest = np.array([4, 3, 3, 1, 1]), 4, 60
    remaining, k = np.cumsum(degrees[::-1]), len(degrees)
    order = 1 / np.prod(remaining[:, None] + np.arange(support * largest + 1.0), axis=0)
    likelihood = np.zeros(largest + 1)
    shares = (np.arange(40) + 0.5) / 40
    means = 1 + np.exp(stats.norm(*MEAN_PRIOR).ppf(shares * stats.norm(*MEAN_PRIOR).cdf(np.log(support - 1))))
    for mean in means:
        for dispersion in np.exp(stats.norm(*DISPERSION_PRIOR).ppf(shares[2::5])):
            p, totals = com_poisson(mean, dispersion, support), np.ones(1)
            for size in range(k + 1, largest + 1):
                totals = np.convolve(totals, [0, *p])
                ways = np.prod(np.arange(size - k + 1.0, size + 1))
                likelihood[size] += ways * np.prod(p[degrees - 1]) * totals @ order[: len(totals)]
    sizes = np.arange(k + 1, largest + 1)
    fraction = stats.beta(1, optimize.brentq(lambda b: stats.beta(1, b).median() - k / 12, 0.1, 10))
    exact = np.cumsum(likelihood[sizes] * (fraction.cdf(k / (sizes - 1)) - fraction.cdf(k / sizes)))
    monkeypatch.setattr(successive, "EFFECTIVE_DRAWS", 20_000)
    found = posterior(degrees, SizePrior(k, 12), np.random.default_rng(1), support)
    ours = np.array([found.weights[found.sizes <= size].sum() for size in sizes])
    assert ours / ours[-1] == pytest.approx(exact / exact[-1], abs=0.012)
    assert abs(exact[3] / exact[-1] - fraction.sf(k / sizes[3]) / fraction.sf(k / largest)) > 0.05  # data matters here


@pytest.mark.parametrize("repeats", [80, pytest.param(1500, marks=pytest.mark.statistical)])
def test_ranks_are_uniform_when_the_truth_comes_from_the_prior(repeats):
    rng, prior, ranks = np.random.default_rng(1), SizePrior(60, 90), []
    for _ in range(repeats):
        size = int(prior.quantile(rng.random()))
        left, degrees = rng.multinomial(size, prior_draw(rng, 25)), []
        for _ in range(60):
            ends = left * np.arange(1, 26)
            degrees.append(1 + rng.choice(25, p=ends / ends.sum()))
            left[degrees[-1] - 1] -= 1
        found = posterior(np.array(degrees), prior, rng, 25)
        ranks.append(found.weights[found.sizes < size].sum() + rng.random() * found.weights[found.sizes == size].sum())
    p_value = stats.kstest(ranks, "uniform").pvalue
    print(f"successive sampling: ranks of {repeats} truths are uniform with p = {p_value:.2f}")
    assert p_value > 0.01


def test_many_participants_overrule_a_wrong_prior():
    rng = np.random.default_rng(1)
    degrees = rng.geometric(0.15, 6000)
    found = posterior(degrees[np.argsort(rng.exponential(1 / degrees))[:4000]], SizePrior(4000, 30_000), rng)
    assert found.quantile(0.5) == pytest.approx(6000, rel=0.1)
    assert found.effective_draws >= 1000


def test_a_file_with_degrees_and_no_names(run, write, tmp_path):
    rows = "".join(f"p{n},{f'p{n // 2 - 1}' if n > 1 else ''},{12 - n // 5}\n" for n in range(40))
    path, report = write("id,recruiter,degree\n" + rows), tmp_path / "report.html"
    assert "--prior-median" in run("analyse", path).err
    result = run("analyse", path, "--prior-median", 200, "--json", "--report", report).json
    assert result["recommended"]["method"] == "successive_sampling"
    assert 40 < result["recommended"]["size"] < 200  # the degrees fall fast, so the population is being used up
    assert result["successive_sampling"]["converged"]
    assert "posterior" in report.read_text(encoding="utf-8")
    assert run("analyse", path, "--prior-median", 40).status == 2


def test_too_few_draws_are_reported(monkeypatch):
    monkeypatch.setattr(successive, "_MOST_BATCHES", 2)
    analysis = netcrc.analyse(netcrc.read_survey(SIMULATED_RDS), prior_median=500, confidence_level=None, rng=1)
    assert "not_converged" in codes(analysis)


def test_rows_out_of_order_and_unusable_degrees_are_reported():
    survey = survey_of({"b": [], "a": [], "c": []}, recruiter={"b": "a", "c": "a"}, degree={"a": 900, "b": 3})
    assert {"order_assumed", "degrees_adjusted", "follows_prior"} <= set(codes(netcrc.analyse(survey, prior_median=50)))


@pytest.mark.parametrize("median", [301, 450, 3000, 10**6, 10**9])
@pytest.mark.parametrize("ratio", [1.05, 1.5, 10])
def test_the_prior_has_the_quartile_that_it_is_given(median, ratio):
    found = SizePrior(300, median, ratio * median).quantile(np.array([0.5, 0.75]))
    assert found == pytest.approx([median, ratio * median], rel=1e-4, abs=1.01)


def test_the_usual_prior_is_the_one_with_its_own_quartile():
    usual, shares = SizePrior(300, 30_000), np.linspace(0.01, 0.99, 9)
    with_quartile = SizePrior(300, 30_000, float(usual.quantile(np.array(0.75))))
    assert with_quartile.quantile(shares) == pytest.approx(usual.quantile(shares), rel=1e-3)
