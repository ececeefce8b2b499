"""Every frequency estimator, by method and family."""

from popsize.estimators import chao, horvitz_thompson, turing, wls
from popsize.estimators.contract import Estimator
from popsize.families import FAMILIES, family_title
from popsize.results import Estimate, InputError

_ALL = [
    *(each for family in FAMILIES.values() for each in chao.estimators(family)),
    *turing.ESTIMATORS,
    *(each for module in (horvitz_thompson, wls) for family in FAMILIES.values() for each in module.estimators(family)),
]
METHODS = {each.method: each.title for each in _ALL}
ESTIMATORS = {(each.method, each.family): each for method in METHODS for each in _ALL if each.method == method}


def find_estimator(method: str, family: str) -> Estimator:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from: {', '.join(METHODS)}.")
    if (method, family) not in ESTIMATORS:
        offered = ", ".join(each for name, each in ESTIMATORS if name == method)
        raise InputError(f"{method} has no form for the family {family!r}. Choose from: {offered}.")
    return ESTIMATORS[method, family]


def label(estimate: Estimate) -> str:
    """The estimator's name for a table or a plot."""
    title = METHODS.get(estimate.method, estimate.method)
    return f"{title} ({family_title(estimate.family)})" if estimate.family else title
