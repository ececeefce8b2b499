"""The size that a family's maximum likelihood fit implies."""

from collections.abc import Iterator

from popsize.estimators.contract import BEYOND_TWO, Estimator, Need
from popsize.families import Family
from popsize.likelihood import fit_one_inflated, fit_truncated


def estimators(family: Family) -> Iterator[Estimator]:
    method, title = "horvitz_thompson", "Maximum likelihood"
    excess = Need(
        lambda f: fit_one_inflated(f, family).inflation > 0,
        "there is no excess of singletons, so the fit is that of the plain family",
    )
    yield Estimator(method, family.name, title, lambda f: fit_truncated(f, family).unseen)
    yield Estimator(
        method,
        f"one_inflated_{family.name}",
        title,
        lambda f: fit_one_inflated(f, family).unseen,
        (BEYOND_TWO, excess),
    )
