"""Several cities: declared, found by --by, or only warned of."""

import numpy as np
import pandas as pd
import pytest
from support import codes
from towns import CASCADE, country, figure, town

import netcrc

QUICK = {"details": False, "n_resamples": 200, "rng": 1}
SIZES = {"Capital": 3000, "Port": 900, "Hills": 500}
PREVALENCES = (0.1, 0.35, 0.5)


@pytest.fixture(scope="module")
def study():
    return country(*(town(name, size, hiv) for (name, size), hiv in zip(SIZES.items(), PREVALENCES, strict=True)))


@pytest.fixture(scope="module")
def without_lists(study):
    return study[0].drop(columns=study[0].filter(like="friend").columns)


def by_city(export, **options):
    return netcrc.analyse(netcrc.read_survey(export, site="city"), **QUICK | options)


def table(**columns):
    return pd.DataFrame({"site": list(SIZES), **columns})


def test_each_site_has_the_figures_of_its_own_file(study):
    for site in by_city(study[0], traits="hiv", means="age").sites:
        alone = netcrc.analyse(
            netcrc.read_survey(study[0][study[0].city == site.label]), traits="hiv", means="age", **QUICK
        )
        assert (site.recommended, site.shares, site.means) == (alone.recommended, alone.shares, alone.means)


def test_a_national_prevalence_weighs_the_sites_by_their_sizes_and_not_their_interviews(study):
    export, everyone = study
    analysis = by_city(export, traits="hiv")
    national, truth = figure(analysis.shares, "hiv", "positive"), (everyone.hiv == "positive").mean()
    sizes = [site.recommended.size for site in analysis.sites]
    by_site = [figure(site.shares, "hiv", "positive").share for site in analysis.sites]
    assert national.share == pytest.approx(np.average(by_site, weights=sizes))
    assert national.lower < truth < national.upper < (export.hiv == "positive").mean()
    assert analysis.recommended.size == pytest.approx(sum(sizes))
    assert analysis.recommended.lower < len(everyone) < analysis.recommended.upper


def test_single_figures_are_those_of_the_analysis(study):
    survey = netcrc.read_survey(study[0], site="city")
    analysis = netcrc.analyse(survey, traits="hiv", means="age", **QUICK)
    assert netcrc.estimate_size(survey, rng=1) == analysis.recommended
    share = netcrc.estimate_share(survey, "hiv", "positive", n_resamples=200, rng=1)
    assert share == figure(analysis.shares, "hiv", "positive")
    assert netcrc.estimate_mean(survey, "age", n_resamples=200, rng=1) == analysis.means[0]


def test_people_add_up_over_sites_groups_and_levels():
    export, _ = country(town("Capital", 3000, 0.4, 300), town("Port", 900, 0.6, 300))
    analysis = by_city(export, traits="hiv", by="sex", cascade=CASCADE)
    assert sum(share.people.size for share in analysis.shares) == pytest.approx(analysis.recommended.size)
    assert sum(group.estimate.size for group in analysis.strata.groups) == pytest.approx(analysis.recommended.size)
    for parts in (analysis.sites, analysis.strata.groups):
        for place, share in enumerate(analysis.shares):
            assert sum(part.shares[place].people.size for part in parts) == pytest.approx(share.people.size)
        for place, step in enumerate(analysis.cascade):
            assert sum(part.cascade[place].people.size for part in parts) == pytest.approx(step.people.size)
    for group in analysis.strata.groups:
        shares = [step.share for step in group.cascade]
        assert shares[0] == pytest.approx(figure(group.shares, "hiv", "positive").share)
        assert group.cascade[2].people.size == pytest.approx(group.estimate.size * np.prod(shares))
        assert group.cascade[2].overall.share == pytest.approx(shares[1] * shares[2])


def test_unsure_sizes_widen_a_national_share(without_lists):
    sizes = np.array(list(SIZES.values()))
    sure, unsure = (
        by_city(without_lists, traits="hiv", site_table=table(size=sizes, **limits)).shares[0]
        for limits in ({}, {"lower": sizes * 0.5, "upper": sizes * 2})
    )
    assert unsure.share == pytest.approx(sure.share)
    assert unsure.upper - unsure.lower > 1.2 * (sure.upper - sure.lower)


@pytest.mark.parametrize("declared", [True, False], ids=["site", "by"])
def test_one_code_in_two_cities_does_not_merge_them(study, declared):
    export = study[0].copy()
    export.loc[0, "friend_1"] = export.friend_1.iloc[-1]
    analysis = by_city(export) if declared else netcrc.analyse(netcrc.read_survey(export), by="city", **QUICK)
    sizes = {site.label: site.recommended for site in analysis.sites}
    sizes = sizes or {group.label: group.estimate for group in analysis.strata.groups}
    for site in by_city(study[0]).sites:
        assert sizes[site.label].size == pytest.approx(site.recommended.size, rel=0.02)
        assert sizes[site.label].lower < SIZES[site.label] < sizes[site.label].upper


def test_towns_without_lists_sum_to_what_each_gives_alone(without_lists):
    alone = [
        netcrc.estimate_size(netcrc.read_survey(without_lists[without_lists.city == name]), prior_median=size, rng=1)
        for name, size in SIZES.items()
    ]
    analysis = by_city(without_lists, site_table=table(prior_median=list(SIZES.values())))
    assert analysis.recommended.size == pytest.approx(sum(estimate.size for estimate in alone))


def test_one_guess_is_not_spread_over_separate_towns(without_lists):
    analysis = netcrc.analyse(netcrc.read_survey(without_lists), by="city", traits="hiv", prior_median=4400, **QUICK)
    assert analysis.recommended.size is None
    assert [share.share for share in analysis.shares] == [None, None]
    assert "--site" in codes(analysis)["undeclared_sites"].message
    with pytest.raises(ValueError, match="prior_median of a --site-table"):
        by_city(without_lists, prior_median=4400)


def test_the_towns_of_the_reference_export_sum_to_what_each_gives_alone(shared):
    export = pd.read_csv(shared / "exports" / "towns-no-lists.csv", dtype=str)
    guesses = pd.DataFrame({"site": ["Harbour", "Upland"], "prior_median": [2000, 1000]})
    alone = [
        netcrc.estimate_size(netcrc.read_survey(export[export.town == name]), prior_median=guess, rng=1).size
        for name, guess in guesses.itertuples(index=False)
    ]
    analysis = netcrc.analyse(netcrc.read_survey(export, site="town"), site_table=guesses, **QUICK)
    assert analysis.recommended.size == pytest.approx(sum(alone))
    assert "undeclared_sites" in codes(netcrc.analyse(netcrc.read_survey(export), prior_median=3000, **QUICK))


def test_sites_without_sizes_have_shares_and_the_country_has_none(without_lists):
    analysis = by_city(without_lists, traits="hiv", means="age")
    assert all(site.shares[0].share and site.shares[0].people.size is None for site in analysis.sites)
    assert (analysis.shares[0].share, analysis.means[0].mean) == (None, None)
    assert "no_total" in codes(analysis)
    assert all(name in analysis.to_text() for name in SIZES)


def test_a_site_with_too_few_interviews_gets_a_reason_and_the_total_names_it(study):
    export = study[0][(study[0].city != "Hills") | (study[0].groupby("city").cumcount() < 6)]
    analysis = by_city(export, traits="hiv")
    hills = next(site for site in analysis.sites if site.label == "Hills")
    assert "it has 6" in hills.recommended.reason
    assert hills.shares[0].share is None
    assert analysis.recommended.reason == "there is no size for Hills"
    assert "2 sites that have one" in codes(analysis)["no_total"].message


def test_a_step_that_a_tiny_site_never_reached_is_not_passed_off_as_national(study):
    export = study[0][(study[0].city != "Hills") | (study[0].groupby("city").cumcount() < 3)].copy()
    export.loc[export.city == "Hills", list(CASCADE)] = ["negative", None, None]
    assert by_city(export, cascade=CASCADE).cascade[1].among == "those in sites other than Hills with hiv = positive"


def test_a_step_that_one_site_never_asked_has_no_overall_share_and_says_among_whom(study):
    analysis = by_city(study[0].assign(on_art=study[0].on_art.mask(study[0].city == "Capital")), cascade=CASCADE)
    elsewhere = by_city(study[0][study[0].city != "Capital"], cascade=CASCADE).cascade[2]
    diagnosed, treated = analysis.cascade[1:]
    assert (treated.share, treated.people.size) == pytest.approx((elsewhere.share, elsewhere.people.size))
    assert (diagnosed.overall.share, treated.overall.share) == (diagnosed.share, None)
    assert "Among those in sites other than Capital with hiv = positive" in analysis.to_text(width=120)
    assert codes(analysis)["not_asked_in_site"].severity == "warning"


@pytest.mark.parametrize("count_unanswered", [False, True])
def test_a_site_that_never_asked_a_question_has_no_share_of_it(study, count_unanswered):
    export = study[0].assign(prison=np.where(study[0].city == "Port", None, np.resize(["yes", "no"], len(study[0]))))
    analysis = by_city(export, traits="prison", multipliers={"prison": 1500}, count_unanswered=count_unanswered)
    national = figure(analysis.shares, "prison", "yes")
    in_site = {site.label: figure(site.shares, "prison", "yes") for site in analysis.sites}
    assert (national.share, national.among) == (pytest.approx(0.5, abs=0.05), "those in sites other than Port")
    assert (in_site["Port"].share, in_site["Hills"].among) == (None, None)
    assert "not asked in Port" in analysis.multipliers[0].reason


def test_what_everyone_has_still_has_an_interval(study):
    analysis = by_city(study[0].assign(injects="yes"), traits="injects", by="sex")
    for share in (analysis.shares[0], *(group.shares[0] for group in analysis.strata.groups)):
        assert share.lower < 0.999 < share.share == 1


def test_the_site_table_gives_adults_and_multipliers(study):
    export = study[0].assign(clinic=np.resize(["yes", "no", "no", "no"], len(study[0])))
    analysis = by_city(export, site_table=table(adults=[300_000, 50_000, 50_000], clinic=[750, 225, 125]))
    assert analysis.share_of_adults.share == pytest.approx(analysis.recommended.size / 400_000)
    for site in analysis.sites:
        assert site.multipliers[0].size == pytest.approx(SIZES[site.label], rel=0.15)
    assert analysis.multipliers[0].size == pytest.approx(sum(site.multipliers[0].size for site in analysis.sites))


def test_what_the_site_table_lacks_or_has_too_much_of_is_named(without_lists):
    sizes = pd.DataFrame({"site": ["capital", "Port", "Hils"], "size": [3000, 900, 500], "sise": [1, 2, 3]})
    analysis = by_city(without_lists, site_table=sizes, traits="hiv")
    assert "Hills" in codes(analysis)["site_not_in_table"].message
    assert "'Hils'" in codes(analysis)["site_not_surveyed"].message
    assert "'sise'" in codes(analysis)["site_table_columns"].message
    assert analysis.recommended.size is None


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("town,size\nPort,900\n", "no column 'site'"),
        ("site,size\nPort,many\n", "row 2.*not a number of people"),
        ("site,size\nPort,90\n", "Port has 200 participants"),
        ("site,size\nPort,900\nport,800\n", "one row for each site"),
        ("site,size,lower\nPort,900,1000\n", "limits do not hold"),
    ],
)
def test_a_bad_site_table_is_refused(without_lists, write, text, fault):
    with pytest.raises(ValueError, match=f"(?s)sites.csv.*{fault}") as refusal:
        by_city(without_lists, site_table=write(text, "sites.csv"))
    assert refusal.value.option == "site_table"


def test_a_column_of_separate_places_is_warned_of_without_by(study):
    analysis = netcrc.analyse(netcrc.read_survey(study[0]), **QUICK)
    warning = codes(analysis)["undeclared_sites"]
    assert (warning.severity, warning.evidence["columns"]) == ("warning", ["city"])
    assert "--site or --round" in warning.message
    assert "undeclared_sites" not in codes(by_city(study[0]))


def test_a_column_that_names_the_seed_is_no_site(without_lists):
    export = without_lists[without_lists.city == "Port"].copy()
    seed = {}
    for participant, recruiter in zip(export.participant, export.recruiter, strict=True):
        seed[participant] = seed.get(recruiter, f"chain {len(seed)}")
    export["chain"] = export.participant.map(seed)
    assert "undeclared_sites" not in codes(netcrc.analyse(netcrc.read_survey(export), traits="hiv", **QUICK))


def test_whole_trees_of_one_town_are_not_pooled_by_their_interviews():
    export, _ = town("Port", 900)
    half = {}
    for participant, recruiter in zip(export.participant, export.recruiter, strict=True):
        half[participant] = half.get(recruiter, "east" if len(half) < 2 else "west")
    analysis = netcrc.analyse(netcrc.read_survey(export.assign(side=export.participant.map(half))), by="side", **QUICK)
    assert analysis.recommended.size == netcrc.estimate_size(netcrc.read_survey(export)).size
    assert [group.estimate.size for group in analysis.strata.groups] == [None, None]


@pytest.mark.parametrize("seed", range(3))
def test_successive_sampling_follows_the_dates_in_any_order_of_rows(without_lists, seed):
    export = without_lists[without_lists.city == "Hills"].copy()
    export["date"] = pd.Timestamp("2026-03-02") + pd.to_timedelta(np.arange(len(export)) // 4, "D")
    shuffled = export.sample(frac=1, random_state=seed)
    first, second = (
        netcrc.estimate_size(netcrc.read_survey(rows), prior_median=800, rng=1) for rows in (export, shuffled)
    )
    assert (first.size, first.lower, first.upper) == (second.size, second.lower, second.upper)


def test_the_export_filed_by_chain_has_one_size_in_any_order(shared):
    export = pd.read_csv(shared / "exports" / "filed-by-chain.csv", dtype=str)
    orders = (export, export.sort_values("interview_date"), export.sample(frac=1, random_state=1))
    surveys = (netcrc.read_survey(rows, date="interview_date") for rows in orders)
    assert len({netcrc.estimate_size(survey, prior_median=1000, rng=1).size for survey in surveys}) == 1
