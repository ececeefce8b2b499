"""Different places are added, one place is weighed, and nobody counts twice."""

import json

import pandas as pd
import pytest
from support import codes

import netcrc
import popsize
from netcrc import analyse_estimates
from popsize import InputError


def result(size, by=None, groups=(), sources=None):
    """What `recapture` stores, with the size shared equally among the groups."""

    def estimate(size):
        return {"method": "recommended", "size": size, "lower": size * 0.7, "upper": size / 0.7}

    return {
        "format": 1,
        "recommended": estimate(size),
        "histories": {"01": size // 10, "10": 50, "11": 20},
        "sources": sources or {},
        "groups": {group: estimate(size / len(groups)) for group in groups},
        "provenance": {"by": by},
    }


def table(**sizes):
    rows = [(site, "rings", size, size * 0.7, size * 1.4) for site, size in sizes.items()]
    return pd.DataFrame(rows, columns=["site", "method", "size", "lower", "upper"])


def sizes(found):
    return {site.label: round(site.recommended.size, -2) for site in found.sites}


def test_results_by_site_are_added():
    def of(town, both):
        rows = [(town, 1, 0, 200), (town, 0, 1, 150), (town, 1, 1, both)]
        return netcrc.analyse_sources(pd.DataFrame(rows, columns=["town", "a", "b", "count"]), by="town", rng=1)

    towns = [of("Amba", 30), of("Bela", 80)]
    assert analyse_estimates(towns).recommended.size == pytest.approx(sum(one.recommended.size for one in towns), 0.02)
    found = analyse_estimates([result(4000, "site", ["Amba", "Coro"]), result(2001, "Town", ["amba"])])
    assert sizes(found) == {"Amba": 2000, "Coro": 2000}


def test_other_groups_are_one_population_only_if_they_are_the_same():
    found = analyse_estimates([result(2000, "sex", "fm"), result(2400, "sex", "mf")])
    assert 2000 < found.recommended.size < 2400
    assert "one_population" in codes(found)
    different = [result(2000, "lugar", ["Amba"]), result(2400, "lugar", ["Bela"])]
    with pytest.raises(InputError, match="different groups"):
        analyse_estimates(different)
    assert sizes(analyse_estimates({"Amba": different})) == {"Amba": 2200}


def test_a_file_is_given_its_site(run, tmp_path):
    first, second = tmp_path / "a.json", tmp_path / "b=1.json"
    first.write_text(json.dumps(result(3000)))
    second.write_text(json.dumps(result(1800)))
    found = json.loads(run("combine", f"Amba={first}", f"Bela={second}", "--json").out)
    assert found["recommended"]["size"] == pytest.approx(4800, 0.01)
    assert sizes(analyse_estimates({"Amba": first, "Bela": [second]})) == {"Amba": 3000, "Bela": 1800}
    assert "site_renamed" in codes(analyse_estimates({"Bela": result(900, "site", ["Amba"])}))
    assert "SITE=b=1.json" in run("combine", f"Amba={first}", second).err


@pytest.mark.parametrize(
    ("source", "said"),
    [
        *(
            ([{"Bela": result(900)}, table(**{slip: 800})], "the 'Bela' of")
            for slip in ("Bella", "Béla", "Blea", "Pela")
        ),
        *((table(Amba=900, Bela=500, **{name: 5000}), "a total") for name in ("All three towns", "Amba + Bela")),
        ([{"National": result(5000)}, table(Amba=900)], "a total"),
        ({"Amba": result(900), "Coro": result(900)}, "same data"),
        ({"Amba": result(900, "site", ["Amba", "Coro"])}, "several sites"),
        ({"Amba": table(Amba=900)}, "a column 'site'"),
        ({" ": result(900)}, "no name"),
        (table(Amba=1.2), "number of people"),
        (table(Amba=2.5), "number of people"),
    ],
)
def test_what_would_count_wrongly_is_refused(source, said):
    with pytest.raises(InputError, match=said):
        analyse_estimates(source)


@pytest.mark.parametrize("names", [("Site 1", "Site 2"), ("Zone A", "Zone B"), ("East Amba", "West Amba")])
def test_like_names_of_different_places_are_added(names):
    assert tuple(sizes(analyse_estimates({names[0]: result(900), names[1]: result(2000)}))) == names


def test_a_site_as_large_as_the_rest_is_questioned():
    assert "Zamu" in codes(analyse_estimates(table(Amba=2500, Bela=2100, Zamu=5000)))["site_like_total"].message
    assert "site_like_total" not in codes(analyse_estimates(table(Amba=2500, Bela=2100, Zamu=1900)))


def test_results_of_the_same_sources_are_not_independent():
    people = {"clinic": 458, "ngo": 357, "rds": 350}
    whole = result(1800, sources=people)
    pairs = [result(2000 + people[out], sources={k: n for k, n in people.items() if k != out}) for out in people]
    found = analyse_estimates([*pairs, whole])
    assert found.recommended == analyse_estimates(whole).recommended
    assert "counted_once" in codes(found)
    found = analyse_estimates(pairs)
    assert len({estimate.survey for estimate in found.estimates}) == 1
    assert "shared_source" in codes(found)


def test_popsize_has_the_commands_guards():
    rows = table(Amba=2500, Bela=2100).drop(columns="site")
    beliefs = {"floor": 3000, "prior_median": 4000, "prior_upper_quartile": 5000}
    assert popsize.combine(rows.assign(**beliefs)) == popsize.combine(rows, **beliefs) != popsize.combine(rows)
    repeated = popsize.combine(pd.concat([rows, rows]))
    assert repeated.upper == popsize.combine(rows).upper
    assert "counted_once" in codes(repeated)
    for column in ("Town", "year", "round"):
        with pytest.raises(InputError, match="several sites, populations or times"):
            popsize.combine(rows.assign(**{column: [1, 2]}))
    with pytest.raises(InputError, match="another prior_median"):
        popsize.combine(rows.assign(**beliefs), prior_median=100)
