"""Counts as R, ecologists and clinics keep them."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netcrc.counts import analyse_counts
from netcrc.reading.counts.covariates import read_design
from netcrc.reading.counts.register import CountOptions, read_register
from popsize import InputError

F = (61, 24, 10, 5, 0, 2)
TABLE = [(x, f) for x, f in enumerate(F, 1) if f]
UNITS = np.random.default_rng(1).permutation(np.repeat(np.arange(1, 7), F)).tolist()


def lines(header, pattern, rows):
    rows = [row if isinstance(row, tuple) else (row,) for row in rows]
    return header + "".join(pattern.format(*row, row=number) + "\n" for number, row in enumerate(rows, 1))


def history(count, number=0):
    return tuple(np.roll([1] * count + [0] * (6 - count), number).tolist())


HISTORIES = [history(count, number) for number, count in enumerate(UNITS)]


def codes(register):
    return {finding.code: finding.evidence.get("count") for finding in register.findings}


@pytest.mark.parametrize(
    "text",
    [
        lines("", "{} {}", TABLE),
        lines("", "{1};{0}", TABLE),
        lines("Survey of 2024\n\n", "{},{}", TABLE),
        lines("k\tn_k\n", "{}\t{}", TABLE),
        lines("veces,personas\n", "{},{}", TABLE),
        lines("frequency,count\n", "{},{}", TABLE),
        lines("times,clients,percent\n", "{0},{1},{1}", TABLE),
        lines("count,frequency\n0,?\n", "{},{}", TABLE),
        lines('"","Var1","Freq"\n', '"{row}","{}",{}', TABLE),
        lines('"","X","index","frequency"\n', '"{row}",{row},{},{}', TABLE),
        lines('"index" "frequency"\n', '"{row}" {} {}', TABLE),
        lines('"","x"\n', '"{}",{}', TABLE),
        lines('"","x"\n', '"{row}",{}', F),
        lines(",count\n", "{},{}", sorted(TABLE, key=lambda row: row[0] % 3)),
        lines("", "{}", F),
        lines("frequency\n", "{}", F),
        ",".join(map(str, F)),
        lines("visits,sex,n\n", "{0},f,{1}\n{0},m,{2}", [(x, f // 2, f - f // 2) for x, f in TABLE]),
        lines("", "{}", UNITS),
        lines("", "p{row},{}", UNITS),
        lines("", "{row},{}", UNITS),
        lines("", "{row},{}", sorted(UNITS, reverse=True)),
        lines('"","x"\n', '"{row}",{}', UNITS),
        lines('"","x"\n', '"{row}",{}', sorted(UNITS, reverse=True)),
        lines("X,count\n", "{row},{}", UNITS),
        lines("id,frequency\n", "{row},{}", UNITS),
        lines("species,n\n", "s{row},{}", UNITS),
        lines("id,visits,tested\n", "{row},{},y", UNITS),
        lines("", "{},{},{},{},{},{}", HISTORIES),
        lines("2019,2020,2021,2022,2023,2024\n", "{},{},{},{},{},{}", HISTORIES),
        lines("id,jan,feb,mar,apr,may,jun\n", "{row},{},{},{},{},{},{}", HISTORIES),
        lines("id,t1,t2,t3,t4,t5,t6,male\n", "{row},{},{},{},{},{},{},1", HISTORIES),
        lines("ch,sex\n", "{}{}{}{}{}{},f", HISTORIES),
        lines("a,b,c,d,e,g\n", "{},{},{},{},{},{}", [tuple(str(bool(x)).upper() for x in row) for row in HISTORIES]),
        lines("t1,t2,t3,t4,t5,t6,freq\n", "{},{},{},{},{},{},{}", [(*history(x), f) for x, f in TABLE]),
    ],
    ids=lambda text: repr(text[:30]),
)
def test_layouts_that_need_no_option(write, text):
    assert read_register(write(text), CountOptions()).table().frequencies == F


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("count\n", "{}", F), {"weights": "count"}),
        (lines("j,men,women\n", "{0},{1},{1}", TABLE), {"count": "j", "weights": "men"}),
        (lines("id,arrests,age\n", "{row},{},30", UNITS), {"count": "arrests"}),
        (lines("taxon,east,west\n", "s{row},{},1", [*UNITS, 0, 0]), {"drop_zeros": True, "count": "east"}),
        (lines("may,june,age\n", "{},1,30", [count - 1 for count in UNITS]), {"count": "may,j*"}),
        (lines("0,1,2,3,4,5,6\n", "{},{},{},{},{},{},{}", [(9, *F)]), {"drop_zeros": True}),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(write, text, options):
    with pytest.raises(InputError, match="--" + list(options)[-1].replace("_", "-")):
        read_register(write(text), CountOptions())
    assert read_register(write(text), CountOptions(**options)).table().frequencies == F


def test_a_trait_is_not_taken_for_an_occasion(write):
    rows = [(*row, number % 2) for number, row in enumerate(HISTORIES)]
    path = write(lines("jan,feb,mar,apr,may,jun,male\n", "{},{},{},{},{},{},{}", rows))
    with pytest.raises(InputError, match="'male' may describe the units"):
        read_register(path, CountOptions())
    register = read_register(path, CountOptions(formula="captures ~ male"))
    assert (register.table().frequencies, register.occasions) == (F, 6)


def test_a_table_that_the_user_calls_units_is_doubted(write):
    register = read_register(write(lines("j,n\n", "{},{}", enumerate(F[:4], 1))), CountOptions(count="n"))
    assert "table_as_units" in codes(register)


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(60, 3000), st.floats(0.6, 2.5), st.booleans(), st.booleans(), st.booleans())
def test_a_simulated_register_reads_back(tmp_path_factory, seed, size, mean, as_table, headed, row_names):
    rng = np.random.default_rng(seed)
    counts = pd.Series(rng.poisson(rng.gamma(2, mean / 2, size)), name="visits").loc[lambda count: count > 0]
    frame = counts.value_counts().sort_index().reset_index() if as_table else counts.reset_index(drop=True)
    path = tmp_path_factory.mktemp("register") / "counts.csv"
    frame.to_csv(path, header=headed, index=row_names and headed)
    assert list(read_register(path, CountOptions()).table()) == np.bincount(counts)[1:].tolist()


def visits():
    rng = np.random.default_rng(1)
    person = np.repeat(np.arange(len(UNITS)), UNITS)
    day = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.permutation(365)[: len(person)], "D")
    frame = pd.DataFrame({"client": [f"secret{number}" for number in person], "date": day, "age": 20 + person % 40})
    return frame.assign(sex=np.where(person % 2, "f", "m"), site=np.where(person % 3, "north", "south"))


def test_duplicate_visits_count_once_only_where_a_date_shows_them():
    frame, options = visits(), CountOptions(unit="client")
    dated = read_register(pd.concat([frame, frame[:7]]), options)
    assert (dated.table().frequencies, codes(dated)) == (F, {"duplicates_dropped": 7})
    undated = read_register(frame.drop(columns="date"), options)
    assert (undated.table().frequencies, codes(undated)) == (F, {"duplicates_kept": sum(UNITS) - len(UNITS)})


def test_a_unit_has_its_first_known_value_and_nameless_visits_are_counted():
    frame = pd.DataFrame({"id": ["a", "b", " A", "a", None, "b"], "age": [None, 40, 30, 31, 50, 40], "day": range(6)})
    register = read_register(frame, CountOptions(unit="id", formula="visits ~ age"))
    assert (register.count.tolist(), register.sheet.column(1)) == ([3, 2], ["30", "40"])
    assert codes(register) == {"spellings_merged": 1, "no_identifier": 1, "varies_within_unit": 1}


def test_a_register_of_visits_from_file_to_report(run, write, tmp_path):
    frame = visits().astype({"age": float}).assign(months=12)
    frame.loc[frame.client.isin(["secret3", "secret4"]), "age"] = np.nan
    path, report, table = (
        write(pd.concat([frame, frame[:2]]).to_csv(index=False)),
        tmp_path / "r.html",
        tmp_path / "r.csv",
    )
    model = ("--unit", "client", "--formula", "visits ~ age", "--exposure", "months", "--singletons", "genuine")
    outputs = ("--report", report, "--csv", table, "--title", "Clinic <b>", "--json")
    done = run("estimate", path, *model, "--by", "sex", "--by", "site", *outputs)
    assert list(done.json["groups"]) == ["f, north", "f, south", "m, north", "m, south"]
    assert done.json["frequencies"] == list(F)
    assert "a row per visit, with the unit in 'client'" in done.json["how_read"]
    page = report.read_text()
    assert "secret" not in done.out + done.err + page + table.read_text()
    for words in ("Clinic &lt;b&gt;", "visits ~ age", "as the exposure", "taken as genuine", "(2) were counted once"):
        assert words in page
    assert "missing covariate (2)" in page


def test_labels_and_codes_of_stata(tmp_path):
    frame = pd.DataFrame({"count": np.minimum(UNITS, 4), "sex": np.arange(len(UNITS)) % 2 + 1})
    frame["age"] = [99, 999, *range(18, 68), *range(18, 68)]
    labels = {"count": {4: "4 or more"}, "sex": {1: "woman", 2: "man"}, "age": {99: "Refused"}}
    pyreadstat.write_dta(frame, str(tmp_path / "r.dta"), variable_value_labels=labels)
    options = CountOptions(formula="count ~ age + sex")
    design, findings = read_design(read_register(tmp_path / "r.dta", options), options)
    assert (design.names, design.table().pooled) == (("Intercept", "age", "sex[T.woman]"), 4)
    assert findings[0].evidence["count"] == 2


def test_zeros_in_typed_counts():
    with pytest.raises(InputError, match="--drop-zeros"):
        analyse_counts("0:90,1:50,2:9")
    assert analyse_counts("0:90,1:50,2:9", drop_zeros=True, n_resamples=40).frequencies == (50, 9)


def test_visits_that_carry_each_units_total_are_doubted():
    frame = visits()
    frame["visits"] = frame.groupby("client").client.transform("size")
    assert "visits_as_units" in codes(read_register(frame, CountOptions()))


def test_a_year_is_a_heading_and_visits_need_none(write):
    by_year = write(lines("species,2024\n", "s{row},{}", UNITS))
    assert read_register(by_year, CountOptions()).table().frequencies == F
    bare = write(visits()[["client", "sex"]].to_csv(index=False, header=False))
    assert read_register(bare, CountOptions(unit="V1")).table().frequencies == F


def test_thousands_with_a_space(write):
    assert read_register(write("count;n\n1;12\u00a0345\n2;1 002\n"), CountOptions()).table().frequencies == (
        12345,
        1002,
    )
