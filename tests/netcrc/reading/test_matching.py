"""Built codes, near-duplicates and aliases."""

import csv
import string
from itertools import combinations

import numpy as np
import pytest
from support import codes, lists_with, long_frame, plain_tables, survey_of, tables_of

import netcrc


def test_a_code_built_from_several_columns(write):
    path = write(
        "id,initials,age,ini_1,ini_2,age_2,age_1\n1,AB,31,NA,cd,25.0,40\n2,CD,25,ab,AB,32,31\n3,NA,40,ef,NA,NA,\n"
    )
    survey = netcrc.read_survey(path, code="initials+age", nominee="ini_*+age_*")
    assert tables_of(survey) == plain_tables({"ab31": ["na40", "cd25"], "cd25": ["ab31", "ab32"], "na40": []})
    assert survey.columns["nominee"] == ("ini_1+age_1", "ini_2+age_2")
    assert "row 4" in codes(survey)["incomplete_codes"].message
    with pytest.raises(netcrc.InputError, match="different numbers of columns"):
        netcrc.read_survey(path, nominee="ini_*+age_1")


def test_a_built_code_matches_one_typed_with_hyphens(write):
    survey = netcrc.read_survey(write("a,b,peer\nAB,31,CD - 25\nCD,25,\n"), participant="a+b")
    assert survey.nominee.tolist() == [1]


def random_codes(number, rng):
    return ["".join(rng.choice(list(string.ascii_lowercase), 8)) for _ in range(number)]


def slips(code):
    """Everything one slip away, by brute force."""
    cuts = [(code[:i], code[i:]) for i in range(len(code) + 1)]
    changed = {a + letter + b[lost:] for a, b in cuts for letter in ["", *string.ascii_lowercase] for lost in (0, 1)}
    return (changed | {a + b[1::-1] + b[2:] for a, b in cuts}) - {code}


@pytest.mark.parametrize("seed", range(3))
def test_near_duplicates_equal_a_plain_search(seed):
    rng = np.random.default_rng(seed)
    names = random_codes(150, rng)
    names += [name[1::-1] + name[2:] for name in names[:3] if name[0] != name[1]]
    names += [str(rng.choice(sorted(slips(name)))) for name in names[3:20]]
    survey = survey_of({f"{number}": [name] for number, name in enumerate(names, 1)})
    near = dict(zip(names, map(slips, names), strict=True))
    expected = [
        [len(names) + a, len(names) + b] for a, b in combinations(range(len(names)), 2) if names[b] in near[names[a]]
    ]
    assert len(expected) >= 17
    assert survey.near_duplicates.tolist() == expected


@pytest.mark.parametrize("pattern", ["P{}", "person-{}", "{:05}", "site-a-{:03}"])
@pytest.mark.parametrize(("size", "among"), [(3, 3), (12, 12), (300, 300), (100, 1000), (300, 10_000)])
def test_numbered_codes_raise_no_alarm(pattern, size, among):
    names = [pattern.format(number + 1) for number in np.random.default_rng(1).choice(among, size, replace=False)]
    assert not len(survey_of(dict(zip(names[::2], ([name] for name in names[1::2]), strict=False))).near_duplicates)


def test_accents_and_punctuation_count_even_among_numbered_codes():
    lists = {f"P{number}": [] for number in range(1, 30)} | {"P1": ["p-2", "é1", "1-12"], "P3": ["e1", "11-2"]}
    assert survey_of(lists).near_duplicates.tolist() == [[1, 29], [30, 32]]


def test_people_known_to_differ_are_no_pair():
    assert not len(survey_of({"josé": ["jose", "ana-b", "ana b"], "jo-se": []}).near_duplicates)


def test_slips_are_weighed_and_merged_only_by_aliases(run, write, tmp_path):
    lists = lists_with([30, 20, 8, 3])
    everyone = sorted({*lists, *(name for names in lists.values() for name in names)})
    code = dict(zip(everyone, random_codes(len(everyone), np.random.default_rng(1)), strict=True))
    clean = {code[who]: [code[name] for name in names] for who, names in lists.items()}
    typed = long_frame(clean)
    slipped = typed.index[typed.nominee.duplicated()].to_series().groupby(typed.nominee).first()[:8]
    typed.loc[slipped, "nominee"] += "x"
    path, review = write(typed.to_csv(index=False)), tmp_path / "review.csv"
    quick = ("--json", "--resamples", 100)

    before = run("analyse", path, *quick).json
    assert list(tmp_path.iterdir()) == [path]
    (finding,) = [each for each in before["findings"] if each["code"] == "near_duplicates"]
    truth = netcrc.estimate_size(survey_of(clean), confidence_level=None).size
    assert (finding["evidence"]["count"], finding["severity"]) == (8, "warning")
    assert finding["evidence"]["size_if_merged"] == pytest.approx(truth)
    assert before["recommended"]["size"] > 1.05 * truth

    assert run("analyse", path, "--review", review, *quick).json["tables"].keys() == before["tables"].keys()
    rows = list(csv.DictReader(review.read_text(encoding="utf-8-sig").splitlines()))
    assert {(row["alias"], row["code"]) for row in rows} == {(name + "x", name) for name in slipped.index}
    after = netcrc.read_survey(path, aliases=review)
    assert tables_of(after) == plain_tables(clean)
    assert codes(after)["aliases_applied"].evidence == {"count": 8}
    assert run("analyse", path, "--aliases", review, "--review", review).status == 2
    assert run("analyse", tmp_path, "--csv", path).status == 2


def test_the_list_to_review_runs_no_formula_and_reads_back(write, tmp_path):
    path, review = write("ego,alter\na,=cmd(é)\nb,=cmd(e)\n"), tmp_path / "review.csv"
    netcrc.read_survey(path, review=review)
    assert review.read_text(encoding="utf-8-sig").splitlines()[1] == "'=cmd(e),'=cmd(é),row 3,row 2"
    assert netcrc.read_survey(path, aliases=review).observed == 3
    with pytest.raises(netcrc.InputError, match="is an input"):
        netcrc.read_survey(path, review=path)


def test_the_format_of_aliases_stays_as_users_have_stored_it(write):
    aliases = write("Alias;Code;why\nBobby;bob\nBOB;robert;nickname\n3;4\n", "aliases.csv")
    path = write("ego,recruiter,degree,alter\nrobert,,3,\nann,bobby,3,Bobby\ncy,ann,3,bob\n")
    survey = netcrc.read_survey(path, aliases=aliases)
    assert (survey.nominee.tolist(), survey.recruiter.tolist(), survey.degree.tolist()) == ([0, 0], [-1, 0, 1], [3] * 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("secret,b\n", "lacks the headings"),
        ("alias,code\nsecret,\n", "row 2: a code is missing"),
        ("alias,code\nsecret,b\nsecret,c\n", "rows 2 and 3: one alias"),
        ("alias,code\nx,secret\nsecret,c\nc,secret\n", "loop"),
    ],
)
def test_faulty_aliases(write, content, message):
    with pytest.raises(netcrc.InputError, match=message) as caught:
        netcrc.read_survey(write("ego,alter\nsecret,\nb,\n"), aliases=write(content, "aliases.csv"))
    assert "secret" not in str(caught.value)
