"""How the people of a simulated survey behave: who takes part, whom they think of, and what they get wrong."""

from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any

from netcrc.simulation.limits import number, whole_number
from popsize.results import InputError

_SWITCHES = {"": True, "yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def _amount(default: float, meaning: str, most: float = 1, least: float = 0) -> Any:
    return field(default=default, metadata={"meaning": meaning, "least": least, "most": most})


def _count(default: int | None, meaning: str, least: int = 1, most: int = 10**9) -> Any:
    return field(default=default, metadata={"meaning": meaning, "least": least, "most": most, "whole": True})


def _switch(meaning: str, default: bool = False) -> Any:
    return field(default=default, metadata={"meaning": meaning, "switch": True})


def _check(habit: Field[Any], value: object) -> None:
    about = habit.metadata
    name = f"The {habit.name.replace('_', ' ')}, {about['meaning']},"
    if about.get("switch"):
        if value not in (True, False):
            raise InputError(f"{name} is {value!r}. Give true or false.", option=habit.name)
    elif not about.get("whole"):
        number(name, value, about["least"], about["most"], option=habit.name)
    elif value is not None or habit.default is not None:
        whole_number(name, value, about["least"], about["most"], option=habit.name)


@dataclass(frozen=True, kw_only=True)
class NuisanceParameters:
    """The finer shape of the habits. Nobody knows it, so the fit of the recommended size draws it anew each time."""

    shared_friends: float = _amount(0.8, "how much friends in common add to closeness", 3)
    divided_attention: float = _amount(0.3, "how much a friend's other ties take from closeness", 3)
    chemistry: float = _amount(0.8, "the part of closeness that the network does not explain", 3)
    charisma: float = _amount(0.2, "the part of renown that the degree does not explain", 3)
    coupons_as_listed: float = _amount(0.7, "the share of people whose coupons follow the very order of their list")
    forget_last: bool = _switch("whether those forgotten are the last to come to mind", True)
    refuser_reach: int = _count(1, "how many ties far refusal spreads", 0, 10)
    refuser_degree: float = _amount(0, "how much likelier the sociable are to refuse", 2, -2)
    seed_reach: int = _count(3, "how many ties from the one place a seed may be", 1, 100)
    volunteer_quarter: float = _amount(0, "the share of the population that is five times as keen to volunteer")
    no_code_reach: int = _count(0, "how many ties far the lack of a code spreads", 0, 10)
    no_code_degree: float = _amount(0, "how much likelier the sociable are to lack a code", 2, -2)
    codes_withheld: bool = _switch("whether those who give no code of their own can still be named")
    carelessness: float = _amount(0, "how much the rate of wrong codes differs between participants", 3)
    distant_typos: float = _amount(0, "how much more often the code of a distant friend is wrong", 3)
    non_members_shared: float = _amount(0.5, "the share of non-members whom others can name too")
    degree_power: float = _amount(1, "the power of the true degree that the reported one follows", 2)
    rounding_from: int = _count(7, "the degree from which people round")

    def __post_init__(self) -> None:
        for part in fields(self):
            _check(part, getattr(self, part.name))


@dataclass(frozen=True, kw_only=True)
class ReportingErrors:
    """How people fall short of a perfect survey. By default they do not. `ReportingErrors.field()` is typical.

    Who takes part. `refusers` is the share who never do; they know each other, and can be named. `volunteers`
    makes those with more ties likelier to be in a "random" sample. With `seeds_from_one_place`, the seeds are
    sociable people within a few ties of one spot.

    Who comes to mind, for lists and for coupons. At `closest_first=1`, a friend who is e times as close is e times
    as likely to come next; `best_known_first` does the same for a friend with more ties. Each tie is remembered with
    chance `recall`, and `list_limit` of those are listed. With `recruiter_left_off`, lists omit the recruiter and
    the recruits. `sorted_lists` puts each list in the order of its codes, as some exports do.

    Codes. A listed code is wrong, and so matches nobody, with chance `typo_rate`. `no_code` is the share of people
    whom nobody can name, and `two_codes` the share whom half of their friends know by another code. `non_members`
    is the share of names from outside the population. `invented_names` is the share of participants who fill their
    list with made-up names. With a `collision_rate`, names are hashed to 1 / `collision_rate` codes. With
    `check_question`, recruits are also asked for their recruiter's code.

    Degrees. The reported one is `degree_inflation` times the true one, with a normal error in its log of standard
    deviation `degree_noise`. It is never below the length of the list, nor 0 for someone with ties. The share
    `degree_rounding` round it to fives or tens, it stops at `degree_cap`, and the share `degree_missing` give none.
    """

    recall: float = _amount(1.0, "the chance that a tie is remembered")
    list_limit: int | None = _count(None, "the most names on a list")
    degree_noise: float = _amount(0.0, "the error in the log of the reported degree", 3)
    collision_rate: float = _amount(0.0, "the chance that two people share a code", 0.5)
    typo_rate: float = _amount(0.0, "the chance that a listed code is wrong")
    closest_first: float = _amount(0.0, "how strongly the closest friends come to mind first", 5)
    best_known_first: float = _amount(0.0, "how strongly the best known come to mind first", 5)
    refusers: float = _amount(0.0, "the share who never take part", 0.9)
    volunteers: float = _amount(0.0, "how strongly the sociable come forward for a random sample", 5)
    seeds_from_one_place: bool = _switch("whether all seeds are found near one spot")
    no_code: float = _amount(0.0, "the share of people whom nobody can name", 0.9)
    two_codes: float = _amount(0.0, "the share of people who go by two codes")
    non_members: float = _amount(0.0, "the share of names from outside the population")
    invented_names: float = _amount(0.0, "the share of participants who fill their list with made-up names")
    recruiter_left_off: bool = _switch("whether lists omit the recruiter and the recruits")
    sorted_lists: bool = _switch("whether the export has sorted each list")
    check_question: bool = _switch("whether recruits are asked for their recruiter's code")
    degree_inflation: float = _amount(1.0, "the reported degree over the true one", 20)
    degree_rounding: float = _amount(0.0, "the share who round their degree")
    degree_cap: int | None = _count(None, "the highest degree that the form takes")
    degree_missing: float = _amount(0.0, "the share who give no degree")
    manner: NuisanceParameters = field(default=NuisanceParameters(), repr=False)

    def __post_init__(self) -> None:
        for name, habit in HABITS.items():
            _check(habit, getattr(self, name))
        if self.collision_rate:
            number("The collision rate", self.collision_rate, 1e-15, 0.5, option="collision_rate")

    @classmethod
    def field(cls, **changes: Any) -> "ReportingErrors":
        """The habits of a typical survey in the field, with any changes."""
        return cls(**{**FIELD_HABITS, **changes})

    @property
    def has_recall_order(self) -> bool:
        """Whether some friends come to mind before others."""
        return bool(self.closest_first or self.best_known_first)


# Each habit's `metadata` has its "meaning", and either its "least" and "most" (and "whole") or "switch".
HABITS: Mapping[str, Field[Any]] = {habit.name: habit for habit in fields(ReportingErrors) if habit.metadata}
NO_HABITS = ReportingErrors()
FIELD_HABITS: Mapping[str, Any] = {
    "recall": 0.8,
    "list_limit": 5,
    "closest_first": 0.9,
    "best_known_first": 0.4,
    "refusers": 0.15,
    "seeds_from_one_place": True,
    "typo_rate": 0.08,
    "no_code": 0.08,
    "two_codes": 0.02,
    "non_members": 0.01,
    "check_question": True,
    "degree_noise": 0.45,
    "degree_inflation": 1.4,
    "degree_rounding": 0.8,
}


def read_habits(texts: Iterable[str]) -> dict[str, Any]:
    """From the command line's NAME=VALUE, or a switch's bare NAME, to keywords of `ReportingErrors`."""
    habits: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.lower().partition("="))
        name = name.replace("-", "_")
        if name not in HABITS:
            raise InputError(f"There is no habit {name!r}.\nChoose from: {', '.join(HABITS)}.", option="habits")
        if name in habits:
            raise InputError(f"--habit {name} is given twice.\nKeep one of the two.", option="habits")
        habits[name] = _read_value(name, value)
    return habits


def _read_value(name: str, text: str) -> float | None:
    about = HABITS[name].metadata
    if about.get("switch"):
        if text not in _SWITCHES:
            raise InputError(
                f"--habit {name} is on or off.\nWrite --habit {name}=yes or --habit {name}=no.", option="habits"
            )
        return _SWITCHES[text]
    if about.get("whole") and text == "none":
        return None
    try:
        return int(text) if about.get("whole") else float(text)
    except ValueError:
        kind = "a whole number" if about.get("whole") else "a number"
        raise InputError(
            f"--habit {name} needs {kind}: {about['meaning']}.\nWrite it as {name}=VALUE.", option="habits"
        ) from None
