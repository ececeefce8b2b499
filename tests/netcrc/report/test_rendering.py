import base64
import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcrc.report.html import render_first_page, render_report, render_summary
from netcrc.report.page import Page, Risk, Section, Table
from netcrc.report.size import rounded, rounded_text, size_headline, size_plot, size_statement
from netcrc.report.terminal import render_text
from popsize.results import Estimate, Finding


def estimate(size, lower=None, upper=None):
    level = None if lower is None else 0.95
    return Estimate(method="chao", family=None, size=size, lower=lower, upper=upper, confidence_level=level)


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((636.2, 548.4, 799.1), "640 (550 to 800)"),
        ((2933, 1812, 5249), "2,900 (1,800 to 5,200)"),
        ((25_312, 24_140, 26_877), "25,300 (24,100 to 26,900)"),
        ((1003.4, 1001.2, 1009.8), "1,003 (1,001 to 1,010)"),
        ((61.7, 45.2, 143), "62 (45 to 140)"),
        ((1234, 876, math.inf), "1,200 (880 or more)"),
        ((1234,), "1,200"),
    ],
)
def test_a_size_is_rounded_to_what_is_known(numbers, text):
    assert rounded_text(estimate(*numbers)) == text


@given(st.integers(1, 10**6), st.lists(st.floats(0, 10**6), min_size=3, max_size=3))
def test_rounding_keeps_the_order_and_the_people_seen_and_moves_little(seen, unseen):
    lower, size, upper = sorted(seen + people for people in unseen)
    shown = rounded(estimate(size, lower, upper), seen)
    assert seen <= shown.lower <= shown.size <= shown.upper
    for before, after in ((lower, shown.lower), (size, shown.size), (upper, shown.upper)):
        assert abs(after - before) <= max(0.5, min(before / 20, (upper - lower) / 10)) + 1e-6


def test_an_unbounded_size_is_not_the_headline():
    unbounded = estimate(1234, 876, math.inf)
    assert size_headline(unbounded) == "At least 880 people"
    assert "no upper limit" in size_statement(unbounded)


@pytest.mark.parametrize("numbers", [(500, 400, math.inf), (500, 400, 10**7), (500,), (None,), (300, 300, 300)])
def test_any_estimate_has_a_first_page(numbers):
    plots = size_plot(estimate(*numbers), {"Seen": 300})
    html = render_first_page(Page("Size", "", [], [], [Section("", [plots], essential=True)], ""))
    assert ("<svg" in html) == (numbers[0] is not None)


def page_with(findings, text="Text", cell="North"):
    table = Table([cell, "Size"], [[cell, "-5"], [cell]])
    sections = [Section(text, [table], essential=True), Section("Later", [text, table])]
    return Page("Size", "640", [text], findings, sections, text, risks=[Risk(text, "too low")], methods=text)


def test_a_detail_is_only_in_the_appendix_and_the_full_text():
    page = page_with([Finding("a", "Grave."), Finding("b", "Slight.", detail=True)])
    first_page, _, appendix = render_report(page).partition('class="appendix"')
    for brief in (render_text(page, False, 80), first_page):
        assert ("Grave." in brief, "Slight." in brief) == (True, False)
    assert all("Slight." in whole for whole in (render_text(page, True, 80), appendix, render_summary(page)))


def test_a_notebook_shows_the_plots_of_the_first_page_in_place_of_their_tables():
    plot = size_plot(estimate(640, 550, 800), {"<Seen>": 200})
    sections = [
        Section("", [plot, Table(["Plotted"], [], plotted=True)], essential=True),
        Section("Later", [plot, Table(["Not drawn"], [], plotted=True)]),
    ]
    html = render_summary(replace(page_with([]), sections=sections))
    (encoded,) = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]+)"', html)
    assert "<Seen> (200)" in ElementTree.fromstring(base64.b64decode(encoded)).itertext()
    assert ("Plotted" in html, "Not drawn" in html, "<style" in html) == (False, True, False)


words = st.lists(st.sampled_from(["-", "!", "--by", "-9", "a", "longer", "\n", "\x1b[2J", "x" * 50]), max_size=30)


@given(words.map(" ".join), words.map(" ".join), st.integers(40, 100), st.booleans())
def test_only_findings_begin_a_line_with_a_mark(text, cell, width, full):
    lines = render_text(page_with([Finding("a", f"Grave. {text}")], text, cell), full, width).splitlines()
    assert [line[:8] for line in lines if line.startswith(("!", "-"))] == ["! Grave."]
    assert "\x1b" not in "".join(lines)


def test_notes_give_way_to_one_screen_and_warnings_do_not():
    notes = [Finding("n", f"Note {number}.", severity="note") for number in range(30)]
    lines = render_text(page_with([*notes, Finding("w", "Grave.")]), False, 80).splitlines()
    shown = sum(line.startswith("-") for line in lines)
    assert len(lines) == 23
    assert {"! Grave.", f"  ({30 - shown} more notes)"} <= set(lines)


def test_a_narrow_table_wraps_its_words_and_keeps_its_numbers_whole():
    table = Table(
        ["A long heading over the labels", "Size (interval)"], [["People who inject drugs", "640 (550 to 800)"]]
    )
    text = render_text(Page("Size", "640", [], [], [Section("", [table], essential=True)], ""), False, 40)
    assert "640 (550 to 800)" in text
    assert max(map(len, text.splitlines())) <= 40
