"""How the people of a simulated survey behave: who takes part, whom they think of, and what they get wrong."""

from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any

from netcrc.simulation.limits import number, whole_number
from netcrc.survey.words import TICKED, TICKS
from popsize.results import InputError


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
    """The habits by which people fall short of a perfect survey, for the `errors` of `srs` and `rds`.

    By default they have none. `ReportingErrors.field` gives typical ones. Each parameter is also an attribute.

    Parameters
    ----------
    recall : float, default 1
        The chance that a tie is remembered.
    list_limit : int, optional
        The most names on a list.
    degree_noise : float, default 0
        The standard deviation of a normal error in the log of the reported degree.
    collision_rate : float, default 0
        The chance that two people share a code: names are hashed to 1 / `collision_rate` codes.
    typo_rate : float, default 0
        The chance that a listed code is wrong, and so matches nobody.
    closest_first : float, default 0
        At 1, a friend who is e times as close is e times as likely to come to mind next, for lists and for coupons.
    best_known_first : float, default 0
        The same for a friend with more ties.
    refusers : float, default 0
        The share who never take part. They know each other, and can be named.
    volunteers : float, default 0
        How much likelier those with more ties are to be in a "random" sample, as a power of the degree.
    seeds_from_one_place : bool, default False
        Whether the seeds are sociable people within a few ties of one spot.
    no_code : float, default 0
        The share of people whom nobody can name.
    two_codes : float, default 0
        The share of people whom half of their friends know by another code.
    non_members : float, default 0
        The share of names from outside the population.
    invented_names : float, default 0
        The share of participants who fill their list with made-up names.
    recruiter_left_off : bool, default False
        Whether lists omit the recruiter and the recruits.
    sorted_lists : bool, default False
        Whether each list is in the order of its codes, as in some exports.
    check_question : bool, default False
        Whether recruits are also asked for their recruiter's code.
    degree_inflation : float, default 1
        The reported degree over the true one. It is never below the list's length, nor 0 for someone with ties.
    degree_rounding : float, default 0
        The share who round their degree to fives or tens.
    degree_cap : int, optional
        The highest degree that the form takes.
    degree_missing : float, default 0
        The share who give no degree.
    manner : NuisanceParameters, optional
        The finer shape of the habits, which the fit of the recommended size varies. The default suits other uses.

    Raises
    ------
    InputError
        If a value is outside its range.

    Examples
    --------
    >>> import netcrc
    >>> network = next(netcrc.ERGM({"edges": -4}).networks(500, rng=1))
    >>> errors = netcrc.ReportingErrors(recall=0.8, list_limit=3)
    >>> netcrc.srs(network, 50, errors=errors, rng=1).observed < netcrc.srs(network, 50, rng=1).observed
    True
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
        """Give the habits of a typical survey in the field.

        People recall 80% of their ties and list five, the closest first. 15% refuse, some codes are wrong or missing,
        and degrees are rough. The check question is asked.

        Parameters
        ----------
        **changes
            Parameters of `ReportingErrors`, which take the place of the typical values.

        Returns
        -------
        ReportingErrors
            The habits.

        Examples
        --------
        >>> import netcrc
        >>> errors = netcrc.ReportingErrors.field(list_limit=10)
        >>> errors.recall, errors.list_limit
        (0.8, 10)
        """
        return cls(**{**FIELD_HABITS, **changes})

    @property
    def choosy(self) -> bool:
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


def check_habit(name: str) -> None:
    if name not in HABITS:
        raise InputError(f"There is no habit {name!r}.\nChoose from: {', '.join(HABITS)}.", option="habits")


def read_habits(texts: Iterable[str]) -> dict[str, Any]:
    """From the command line's NAME=VALUE, or a switch's bare NAME, to keywords of `ReportingErrors`."""
    habits: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.lower().partition("="))
        name = name.replace("-", "_")
        check_habit(name)
        if name in habits:
            raise InputError(f"--habit {name} is given twice.\nKeep one of the two.", option="habits")
        habits[name] = _read_value(name, value)
    return habits


def _read_value(name: str, text: str) -> float | None:
    about = HABITS[name].metadata
    if about.get("switch"):
        if text not in TICKS:
            raise InputError(
                f"--habit {name} is on or off.\nWrite --habit {name}=yes or --habit {name}=no.", option="habits"
            )
        return not text or text in TICKED  # a bare name turns it on
    if about.get("whole") and text == "none":
        return None
    try:
        return int(text) if about.get("whole") else float(text)
    except ValueError:
        kind = "a whole number" if about.get("whole") else "a number"
        raise InputError(
            f"--habit {name} needs {kind}: {about['meaning']}.\nWrite it as {name}=VALUE.", option="habits"
        ) from None
