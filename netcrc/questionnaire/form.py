"""What the user can choose about the form, and how often its codes will be shared.

The code that stands for a person is two letters of their first name, and the last digits of their phone number.
"""

import math
import re
from dataclasses import dataclass

from netcrc.reading.layouts.headings import match
from popsize.results import InputError

FEWEST_DIGITS, MOST_DIGITS = 2, 5  # a whole phone number has six digits or more nearly everywhere
YES_NO = ("yes", "no")
_LIMITS = {"names": (1, 50), "coupons": (0, 10), "digits": (FEWEST_DIGITS, MOST_DIGITS), "size": (2, 10**8)}
_LONGEST_TEXT = 1000
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,29}")  # what all three tools, and Stata, take as a column's name
_TAKEN = re.compile(
    r"start|end|consent|is_seed|check|note_.*"  # the form's own
    r"|date|today|interview_date|interview_order|tie"  # those that the reader would give a role
    r"|meta|data|name|key|instanceid|submissiondate",  # the survey tools'
    re.IGNORECASE,
)

# Names begin with far fewer pairs of letters than the 676 that exist. This is an assumption, and a cautious one.
_EQUALLY_LIKELY_BEGINNINGS = 50
_TOLERABLE_SHARING = 0.03


@dataclass(frozen=True)
class UserQuestion:
    """A question of the user's own, with one answer to choose."""

    name: str
    text: str
    answers: tuple[str, ...] = YES_NO
    hint: str = ""


@dataclass(frozen=True, kw_only=True)
class Questionnaire:
    """`population` says who counts, `names` is the length of the list, and `size` is the expected size."""

    title: str = "Population size survey"
    population: str = "members of this community"
    names: int = 5
    coupons: int = 3
    digits: int = 4
    size: int = 5000
    user_questions: tuple[UserQuestion, ...] = ()

    def __post_init__(self) -> None:
        for option, (least, most) in _LIMITS.items():
            if not least <= getattr(self, option) <= most:
                raise InputError(f"--{option} is {getattr(self, option)}.\nGive a number from {least} to {most:,}.")
        _check_text("--title", self.title)
        _check_text("--population", self.population)
        column_names = [added.name.casefold() for added in self.user_questions]
        for name in column_names:
            if column_names.count(name) > 1:
                raise InputError(f"Two questions are called {name}.\nGive each --trait and --multiplier its own name.")


def parse_trait(text: str) -> UserQuestion:
    """From "NAME=ANSWER,ANSWER:QUESTION", in which the answers and the question can be left out."""
    column, _, question = text.partition(":")
    name, has_answers, listed = column.partition("=")
    name = _checked_name("--trait", name)
    answers = tuple(answer.strip() for answer in listed.split(",")) if has_answers else YES_NO
    if not all(answers) or len(answers) < 2 or len(set(map(str.casefold, answers))) < len(answers):
        raise InputError(f"--trait {name} needs two or more different answers.\nWrite it as in --trait {name}=a,b,c.")
    _check_text("--trait", text)
    return UserQuestion(name, question.strip() or name.replace("_", " ").capitalize(), answers)


def parse_multiplier(text: str) -> UserQuestion:
    """From "NAME:QUESTION", in which the question can be left out. A count, as `analyse` takes it, is not needed."""
    column, _, question = text.partition(":")
    name = _checked_name("--multiplier", re.sub(r"=\s*\d+\s*$", "", column))
    _check_text("--multiplier", text)
    usual_question = f"In the last 6 months, did you use or receive this: {name.replace('_', ' ')}?"
    return UserQuestion(
        name, question.strip() or usual_question, hint="Count only the service and the period that are named."
    )


def _checked_name(option: str, name: str) -> str:
    name = name.strip()
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{option} {name!r} cannot be the name of a column.\nUse up to 30 letters from a to z, digits and "
            f'underscores, and put the wording after a colon, as in {option} "tested:Were you tested this year?".'
        )
    if _TAKEN.fullmatch(name) or match([name], {}):
        raise InputError(f"{option} {name} would be mistaken for one of the form's own columns.\nChoose another name.")
    return name


def _check_text(option: str, text: str) -> None:
    if not text.strip() or len(text) > _LONGEST_TEXT:
        raise InputError(f"{option} is empty or too long.\nGive from 1 to {_LONGEST_TEXT:,} characters.")


def code_pattern(digits: int) -> str:
    return f"^[A-Za-z]{{2}}[0-9]{{{digits}}}$"


def example_code(digits: int) -> str:
    return "MA" + "84172"[-digits:]


def collision_rate(digits: int) -> float:
    """The chance that two given people have the same code."""
    return 1 / (_EQUALLY_LIKELY_BEGINNINGS * 10**digits)


def share_with_a_namesake(digits: int, size: int) -> float:
    """The share of a population whose code is also somebody else's."""
    return -math.expm1((size - 1) * math.log1p(-collision_rate(digits)))


def sharing_advice(digits: int, size: int) -> list[str]:
    """Paragraphs that say how often two people will share a code, and what to do about it."""
    rate, sharing = collision_rate(digits), share_with_a_namesake(digits, size)
    how_many = f"about {sharing:.0%}" if sharing >= 0.01 else "under 1%"
    facts = (
        f"A code is the first 2 letters of the first name and the last {digits} digits of the phone number, as in "
        f"{example_code(digits)}. Two people share a code about 1 time in {1 / rate:,.0f}, if first names begin in "
        f"{_EQUALLY_LIKELY_BEGINNINGS} equally likely ways. Among {size:,} people, {how_many} will share theirs with "
        "someone else."
    )
    if sharing <= _TOLERABLE_SHARING:
        return [f"{facts} That is too few to matter."]
    longer = [
        more for more in range(digits, MOST_DIGITS + 1) if share_with_a_namesake(more, size) <= _TOLERABLE_SHARING
    ]
    cure = f" With --digits {longer[0]} there would be too few to matter." if longer else ""
    return [facts, f"The analysis allows for shared codes, but they make the size less precise.{cure}"]
