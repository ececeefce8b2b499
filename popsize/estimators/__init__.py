"""Every frequency estimator, by method and family."""

from collections.abc import Mapping
from typing import TypeAlias, TypeVar

from popsize.estimators import chao, horvitz_thompson, ratio, three_count, turing, wls, zelterman
from popsize.estimators.contract import Estimator
from popsize.families import FAMILIES, family_title
from popsize.results import Estimate, InputError

Key: TypeAlias = tuple[str, str | None]
T = TypeVar("T")

_ALL = [
    *(each for module in (chao, three_count) for family in FAMILIES.values() for each in module.estimators(family)),
    zelterman.ESTIMATOR,
    *turing.ESTIMATORS,
    *(each for module in (horvitz_thompson, wls) for family in FAMILIES.values() for each in module.estimators(family)),
    *ratio.estimators(),
]
METHODS = {each.method: each.title for each in _ALL}
ESTIMATORS = {(each.method, each.family): each for method in METHODS for each in _ALL if each.method == method}


def find_estimator(method: str, family: str | None) -> Estimator:
    return look_up(ESTIMATORS, method, family)


def look_up(offered: Mapping[Key, T], method: str, family: str | None) -> T:
    """With no family, the method's first. Ratio regression has none, as it spans the plain ones."""
    families = [each for name, each in offered if name == method]
    if not families:
        methods = ", ".join(dict.fromkeys(name for name, _ in offered))
        raise InputError(f"There is no method {method!r} for this kind of data. Choose from: {methods}.")
    if family is None or (families == [None] and family in (*FAMILIES, "com_poisson")):
        return offered[method, families[0]]
    if family not in families:
        cure = "Leave it out" if families == [None] else f"Choose from: {', '.join(map(str, families))}"
        raise InputError(f"{method} has no form for the family {family!r}. {cure}.")
    return offered[method, family]


def label(estimate: Estimate) -> str:
    """The estimator's name for a table or a plot."""
    title = METHODS.get(estimate.method, estimate.method)
    return f"{title} ({family_title(estimate.family)})" if estimate.family else title
