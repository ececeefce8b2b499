"""The form, as pyxform reads it: that is the converter behind KoBo and ODK."""

import random
import re
import string
from collections import Counter
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyxform.xls2xform import convert

from netcrc.questionnaire import Questionnaire, parse_trait, write_form
from netcrc.questionnaire.form import share_with_a_namesake

XFORMS = "{http://www.w3.org/2002/xforms}"
EXTRAS = ("--trait", "hiv=positive,negative:What was your last HIV test?", "--multiplier", "clinic")


def converted(path):
    result = convert(str(path), validate=False)
    assert result.warnings == []
    return ElementTree.fromstring(result.xform)


def binds(form):
    return {bind.get("nodeset").removeprefix("/data/"): bind.attrib for bind in form.iter(f"{XFORMS}bind")}


@pytest.fixture
def make(run, tmp_path):
    def make(*options):
        result = run("questionnaire", "--out", tmp_path / "form.xlsx", *options)
        assert result.status == 0, result.err
        return converted(tmp_path / "form.xlsx")

    return make


def test_it_asks_what_the_analysis_needs_and_only_after_consent(make):
    asked = binds(make("--names", 7, "--coupons", 2, *EXTRAS))
    interview = ["participant_id", "is_seed", "coupon_received", "own_code", "degree", "note_list"]
    interview += [*(f"friend_{place}" for place in range(1, 8)), "check", "hiv", "clinic", "issued_1", "issued_2"]
    assert list(asked) == ["start", "end", "note_consent", "consent", *interview, "note_end", "meta/instanceID"]
    assert all(re.match(r"\s*/data/consent\s*= 'yes'", asked[name]["relevant"]) for name in interview)
    assert "/data/is_seed" in asked["check"]["relevant"]
    assert "/data/friend_6" in asked["friend_7"]["relevant"]


def test_a_random_sample_has_no_coupons_and_no_check(make):
    assert not [name for name in binds(make("--coupons", 0)) if re.match("coupon|issued|check|is_seed", name)]


@pytest.mark.parametrize("question", ["own_code", "friend_1", "friend_5", "check"])
def test_a_code_cannot_hold_a_name_or_a_phone_number(make, question):
    pattern = re.search(r"regex\(\., '(.*?)'\)", binds(make())[question]["constraint"])[1]
    typed = [
        "MA4172",
        "ma0001",
        "MA417",
        "MA41723",
        "M41725",
        "4172MA",
        "MA 4172",
        "Maria Lopez",
        "0712345678",
        "MÁ4172",
    ]
    assert [text for text in typed if re.search(pattern, text)] == ["MA4172", "ma0001"]


def test_a_list_refuses_the_own_code_and_repeats(make):
    constraint = binds(make())["friend_3"]["constraint"]
    assert re.findall(r"\. !=\s*/data/(\w+)", constraint) == ["own_code", "friend_1", "friend_2"]


def test_the_stated_sharing_of_codes_is_what_a_simulation_gives():
    rng, size = random.Random(1), 20_000
    drawn = Counter((rng.randrange(50), rng.randrange(1000)) for _ in range(size))
    sharing = sum(people for people in drawn.values() if people > 1) / size
    assert share_with_a_namesake(3, size) == pytest.approx(sharing, abs=0.012)


def test_it_says_how_often_codes_are_shared_and_the_cure(run, tmp_path):
    def said(*options):
        return " ".join(run("questionnaire", "--out", tmp_path / "form.xlsx", *options).out.split())

    assert "1 time in 500,000" in said()
    assert "less precise" not in said()
    crowded = said("--digits", 3, "--size", 10_000)
    assert all(part in crowded for part in ("about 18%", "--digits 4", "less precise"))
    assert "about 18%" in openpyxl.load_workbook(tmp_path / "form.xlsx")["about"]["A2"].value


hostile = st.lists(
    st.sampled_from(["${consent}", "${", "<b>", "=1+1", "[a](b)", "instance('x')", "&", '"', " ", "\x01"])
)
texts = st.tuples(hostile, st.text(string.ascii_letters + "éж字", min_size=1)).map(lambda p: "".join(p[0][:6]) + p[1])


@settings(max_examples=12)
@given(title=texts, population=texts, answer=texts)
def test_a_users_text_stays_text(tmp_path, title, population, answer):
    extra = parse_trait(f"group={answer},{answer}?,<25,25+:{title}")
    form = Questionnaire(
        title=title, population=population, names=2, coupons=1, digits=4, size=100, user_questions=(extra,)
    )
    write_form(form, tmp_path / "form.xlsx")
    xform = converted(tmp_path / "form.xlsx")
    assert not list(xform.iter(f"{XFORMS}output"))  # what a reference to an answer becomes
    assert not [label.text for label in xform.iter(f"{XFORMS}label") if re.search(r"<b|\]\(", label.text or "")]
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "form.xlsx") for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value} == {"s"}


def test_a_title_is_kept_as_it_was_typed(make):
    title = '=Üsküdar <b> & "2026"'
    assert make("--title", title).findtext(".//{http://www.w3.org/1999/xhtml}title") == title


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--names", 0), "from 1 to 50"),
        (("--digits", 9), "from 2 to 5"),
        (("--coupons", -1), "from 0 to 10"),
        (("--title", " "), "--title is empty"),
        (("--trait", "hiv status"), "cannot be the name of a column"),
        (("--trait", "degree"), "the form's own columns"),
        (("--trait", "friend_9"), "the form's own columns"),
        (("--multiplier", "consent"), "the form's own columns"),
        (("--trait", "sex=female"), "two or more different answers"),
        (("--trait", "hiv", "--multiplier", "HIV"), "Two questions are called hiv"),
        (("--out", "form.csv"), "End its name in .xlsx"),
    ],
)
def test_bad_options_get_their_cure_and_no_file(run, tmp_path, monkeypatch, options, said):
    monkeypatch.chdir(tmp_path)
    result = run("questionnaire", "--out", "form.xlsx", *options)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert said in result.err
