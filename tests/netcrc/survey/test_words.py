"""One vocabulary for yes and no, of which answers and ticks each take their part."""

import pytest

from netcrc.reading.counts.register import CountOptions, read_register
from netcrc.survey.words import NO, TICKED, TICKS, UNTICKED, YES, is_no, is_yes, normalise
from popsize import InputError

HISTORIES = [(1, 0, 0)] * 9 + [(0, 1, 0)] * 8 + [(0, 0, 1)] * 7 + [(1, 1, 0)] * 4 + [(1, 1, 1)] * 2


def occasions(write, yes, no):
    rows = (",".join(yes if seen else no for seen in history) for history in HISTORIES)
    return write("\n".join(["t1,t2,t3", *rows]))


def test_each_word_is_normalised_and_has_one_meaning():
    assert [word for word in (*YES, *NO, *TICKS) if normalise(word) != word] == []
    assert {*YES, *TICKED} & {*NO, *UNTICKED} == set()


def test_a_result_is_no_tick_and_a_mark_is_no_answer():
    assert (is_yes("Positive"), is_no("NEG"), is_yes("是"), is_no("Não")) == (True, True, True, True)
    assert TICKS & {"positive", "negative", "+", "-", "m"} == set()
    assert (is_no("F"), is_no(""), is_yes("x")) == (False, False, False)


@pytest.mark.parametrize(
    ("yes", "no", "count"), [("Y", "N", None), ("T", "F", None), ("x", "", None), ("oui", "non", "t*"), ("✓", "", "t*")]
)
def test_ticks_are_captures(write, yes, no, count):
    register = read_register(occasions(write, yes, no), CountOptions(count=count))
    assert register.count.tolist() == list(map(sum, HISTORIES))


@pytest.mark.parametrize("count", [None, "t*"])
@pytest.mark.parametrize(("yes", "no"), [("positive", "negative"), ("m", "f")])
def test_other_answers_are_not_captures(write, yes, no, count):
    with pytest.raises(InputError):
        read_register(occasions(write, yes, no), CountOptions(count=count))


def test_questions_beside_the_counts_are_not_taken_for_occasions(write):
    counts = [1, 1, 2, 1, 3, 1, 2, 1, 1, 4] * 3
    answers = ["oui,non", "non,oui", "oui,oui"] * 10
    rows = (f"{count},{answer}" for count, answer in zip(counts, answers, strict=True))
    assert read_register(write("\n".join(["x,q1,q2", *rows])), CountOptions()).count.tolist() == counts
