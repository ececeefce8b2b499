"""`netcrc combine`, on tables of estimates and on netcrc's own results."""

import json
from pathlib import Path

import pandas as pd
import pytest
from support import EXAMPLES, codes

import netcrc
from netcrc.consensus import analyse_estimates
from popsize import InputError
from popsize.consensus import combine

TABLE = EXAMPLES / "made-up-estimates.csv"
RELEASES = Path(__file__).parents[2] / "releases"
HEADER = "method,size,lower,upper"


def figures(estimate):
    return estimate.size, estimate.lower, estimate.upper


@pytest.fixture
def write(tmp_path):
    def write(text, name="estimates.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


@pytest.fixture(scope="module")
def study():
    survey = netcrc.read_survey(EXAMPLES / "simulated-study.csv", site="site", round="round")
    return netcrc.analyse(survey, site_table=EXAMPLES / "simulated-sites.csv", details=False, rng=1)


def one_town(seed=1, **options):
    survey = netcrc.read_survey(EXAMPLES / "simulated-survey.csv")
    return netcrc.analyse(survey, multipliers={"hiv:positive": 375}, details=False, rng=seed, **options)


def test_each_site_is_combined_alone_and_they_are_added():
    found, table = analyse_estimates(TABLE), pd.read_csv(TABLE)
    for site in found.sites:
        rows = table[table.site == site.label]
        assert figures(site.recommended) == pytest.approx(figures(combine(rows, floor=rows.floor.max())))
        assert sum(estimate.weight for estimate in site.estimates) == pytest.approx(1)
        for estimate in site.estimates:
            without = combine(rows[rows.method != estimate.label], floor=rows.floor.max())
            assert figures(estimate.without) == pytest.approx(figures(without))
    assert found.recommended.size == pytest.approx(sum(site.recommended.size for site in found.sites))
    assert figures(analyse_estimates(table[::-1]).recommended) == pytest.approx(figures(found.recommended))


def test_the_command_writes_json_csv_and_a_forest_plot(run, tmp_path):
    result = run("combine", TABLE, "--json", "--csv", tmp_path / "out.csv", "--report", tmp_path / "out.html")
    document, rows = json.loads(result.out), pd.read_csv(tmp_path / "out.csv")
    assert document["format"] == 1
    assert {"recommended", "estimates", "findings", "provenance"} <= document.keys()
    assert rows[rows.kind == "estimate"].size_without.tolist() == pytest.approx(
        [estimate["without"]["size"] for estimate in document["estimates"]]
    )
    plot = (tmp_path / "out.html").read_text(encoding="utf-8").partition("<svg")[2].partition("</svg>")[0]
    assert all(name in plot for name in ("Riverside", "key rings", "Total"))


def test_the_command_gives_the_triangulators_example(run, write):
    table = write(f"{HEADER},confidence\na,2000,1000,3000,90%\nb,2500,1500,3500,0.7\nc,1000,250,2500,0.2")
    result = run("combine", table, "--method", "triangulator", "--prior-median", 3000, "--prior-upper-quartile", 4000)
    assert "1,617 to 3,482" in result.out
    assert "The prior" in result.out


def test_a_surveys_result_gives_its_own_consensus_from_its_last_round(study, write):
    found = analyse_estimates(write(study.to_json(), "study.json", "utf-16"))
    assert figures(found.recommended) == pytest.approx(figures(study.consensus))
    assert [site.recommended.size for site in found.sites] == pytest.approx(
        [site.consensus.size for site in study.sites]
    )
    assert len(found.estimates) == 6
    assert "last_round" in codes(found)


def test_no_estimate_counts_twice():
    town = one_town()
    copied = pd.DataFrame(
        [{"method": "ours"} | dict(zip(HEADER.split(",")[1:], map(round, figures(town.recommended)), strict=True))]
    )
    found = analyse_estimates([town, one_town(seed=2), copied])
    assert [estimate.label for estimate in found.estimates] == ["Lists", "Multiplier hiv"]
    assert figures(found.recommended) == pytest.approx(figures(town.consensus))
    assert "counted_once" in codes(found)
    assert analyse_estimates([TABLE, TABLE]).recommended == analyse_estimates(TABLE).recommended


def test_a_row_can_share_the_survey_of_a_result(write):
    stored = write(one_town().to_json(), "Town.json")
    found = analyse_estimates([stored, write(f"{HEADER},survey\nrings,1900,1500,2400,Town.json")])
    assert len({estimate.survey for estimate in found.estimates}) == 1


def test_successive_sampling_that_follows_its_prior_is_left_out():
    found = analyse_estimates(one_town(prior_median=50_000))
    assert [estimate.method for estimate in found.estimates] == ["calibrated_overlap", "multiplier"]
    assert "successive sampling" in codes(found)["left_out"].message


def test_results_of_every_release_and_kind_are_read():
    stored = sorted(RELEASES.glob("*/stored/analysis.json"))
    counts = netcrc.analyse_counts("37,15,8,3", n_resamples=50, rng=1)
    sources = netcrc.analyse_sources(EXAMPLES / "simulated-histories.csv", details=False, rng=1)
    found = analyse_estimates([*stored, counts, sources])
    sizes = [json.loads(path.read_bytes())["recommended"]["size"] for path in stored]
    assert sorted(one.size for one in found.estimates) == sorted(
        [*sizes, counts.recommended.size, sources.recommended.size]
    )
    assert all(estimate.allows_for_model for estimate in found.estimates)
    assert len({estimate.survey for estimate in found.estimates}) == len(found.estimates)


def test_groups_stand_for_the_sites_of_other_files(write):
    sources = netcrc.analyse_sources(EXAMPLES / "simulated-histories.csv", by="sex", details=False, rng=1)
    rows = "".join(f"\n{label.upper()},clinic,900,700,1200" for label in sources.groups)
    found = analyse_estimates([sources, write(f"site,{HEADER}{rows}")])
    assert [site.estimates[0].size for site in found.sites] == [group.size for group in sources.groups.values()]


def test_results_that_do_not_belong_together_are_refused(study, write):
    with pytest.raises(InputError, match="other estimates have a site"):
        analyse_estimates([study, one_town()])
    with pytest.raises(InputError, match="one round at a time"):
        analyse_estimates([study, write(f"site,round,{HEADER}\nHilltop,2024,rings,900,700,1200")])
    with pytest.raises(InputError, match="'Lists' has no interval"):
        analyse_estimates(one_town(confidence_level=None))
    with pytest.raises(InputError, match="same data by many formulas"):
        analyse_estimates(study.to_frame())
    with pytest.raises(InputError, match="a consensus already"):
        analyse_estimates(analyse_estimates(TABLE))
    with pytest.raises(InputError, match="column floor"):
        analyse_estimates(TABLE, floor=100)


def test_a_site_without_a_usable_estimate_leaves_no_total(study):
    document = study.to_dict()
    for estimate in (*document["sites"][0]["network_estimates"], *document["sites"][0]["multipliers"]):
        estimate["upper"] = None
    found = analyse_estimates(document)
    assert found.recommended.size is None
    assert {"left_out", "no_total"} <= codes(found).keys()
    assert "Lakeside" in found.to_text(full=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('Sizes\n\nName,Estimate,Lower bound,Upper bound\na,"2,900","2,200","4,000"', (2900, 2200, 4000)),
        ("method;size;lower;upper\na;2.900,5;2 200;4.000", (2900.5, 2200, 4000)),
        (f"{HEADER}\na,863.125,700.25,990.375", (863.125, 700.25, 990.375)),
    ],
)
def test_numbers_are_read_as_people_write_them(write, text, expected):
    assert figures(analyse_estimates(write(text)).estimates[0]) == expected


def test_what_was_assumed_of_a_table_is_said(write):
    rows = ["North,a,2.900,2.200,4.000,", "north.,b,2000,1500,2600,0.5", "Nroth,c,2100,1500,2600,1"]
    found = analyse_estimates(write("\n".join([f"site,{HEADER},confidence", *rows])))
    assert [site.label for site in found.sites] == ["North", "Nroth"]
    assert {"point_as_thousands", "full_confidence", "site_named_once"} <= codes(found).keys()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{HEADER}\na,900,700,1200\nmapping,400,,", "row 3: the estimate 'mapping' has no interval"),
        (f"{HEADER}\na,900,1000,1200", "row 2: the estimate 'a' is 900, outside its own interval"),
        (f"{HEADER}\na,900,700-1200,", "row 2, column 'lower': this is not a number"),
        ("method,size\na,900", "no column 'lower'"),
        (HEADER, "no estimates below the headings"),
        ("a,b\n1,2", "not a table of estimates"),
        (f"site,{HEADER}\nA,a,900,700,1200\n,b,900,700,1200", "row 3, column 'site': there is no site"),
        (f"site,{HEADER}\nA,a,900,700,1200\nTotal,a,900,700,1200", "count twice"),
        (f"city,{HEADER}\nA,a,900,700,1200\nB,a,800,700,1200", "'city' suggests different populations"),
        (f"round,{HEADER}\n1,a,900,700,1200\n2,a,800,700,1200", "one round at a time"),
        (f"{HEADER},prior_median\na,900,700,1200,1000", "column prior_upper_quartile"),
        ('{"format": 1, "recommended"', "not complete JSON"),
        ('{"format": 1, "designs": {}}', "not a result with a size"),
        ('{"format": 2}', "later version"),
    ],
)
def test_bad_input_is_named_with_its_cure(run, write, text, said):
    result = run("combine", write(text))
    assert result.status == 2
    assert said in " ".join(result.err.split())


def test_an_output_may_not_replace_a_result_that_was_given_with_its_site(run, write):
    stored = write(one_town().to_json(), "town.json")
    before = stored.read_bytes()
    assert run("combine", f"Port={stored}", "--csv", stored).status == 2
    assert stored.read_bytes() == before
