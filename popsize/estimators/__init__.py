"""Every frequency estimator, by method and family."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias, TypeVar

from popsize.estimators import chao, classical, ratio
from popsize.estimators.contract import Estimator
from popsize.families import FAMILIES, Family, family_title
from popsize.results import Estimate, InputError

Key: TypeAlias = tuple[str, str | None]
T = TypeVar("T")


def _in_both_families(*kinds: Callable[[Family], Iterable[Estimator]]) -> list[Estimator]:
    return [estimator for kind in kinds for family in FAMILIES.values() for estimator in kind(family)]


_ALL = [
    *_in_both_families(chao.chao_estimators, chao.three_count_estimators),
    classical.ZELTERMAN,
    *classical.TURING,
    *_in_both_families(classical.horvitz_thompson_estimators, classical.wls_estimators),
    *ratio.estimators(),
]
METHODS = {estimator.method: estimator.title for estimator in _ALL}
_BY_METHOD = sorted(_ALL, key=lambda estimator: list(METHODS).index(estimator.method))
ESTIMATORS = {(estimator.method, estimator.family): estimator for estimator in _BY_METHOD}


def find_estimator(method: str, family: str | None) -> Estimator:
    return look_up(ESTIMATORS, method, family)


def look_up(offered: Mapping[Key, T], method: str, family: str | None) -> T:
    """With no family, the method's first. Ratio regression has none, as it spans the plain ones."""
    families = [its_family for name, its_family in offered if name == method]
    if not families:
        methods = ", ".join(dict.fromkeys(name for name, _ in offered))
        raise InputError(
            f"There is no method {method!r} for this kind of data. Choose from: {methods}.", option="method"
        )
    if family is None or (families == [None] and family in (*FAMILIES, "com_poisson")):
        return offered[method, families[0]]
    if family not in families:
        cure = "Leave it out" if families == [None] else f"Choose from: {', '.join(map(str, families))}"
        raise InputError(f"{method} has no form for the family {family!r}. {cure}.", option="family")
    return offered[method, family]


def label(estimate: Estimate) -> str:
    """The estimator's name for a table or a plot."""
    title = METHODS.get(estimate.method, estimate.method)
    return f"{title} ({family_title(estimate.family)})" if estimate.family else title
