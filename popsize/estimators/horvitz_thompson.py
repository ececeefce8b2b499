"""The size that a family's maximum likelihood fit implies."""

from collections.abc import Iterator

from popsize.arrays import Floats
from popsize.estimators.contract import BEYOND_TWO, Estimator, Need
from popsize.families import Family
from popsize.frequencies import Counts
from popsize.likelihood import fit_one_inflated, fit_truncated


def estimators(family: Family) -> Iterator[Estimator]:
    method, title = "horvitz_thompson", "Maximum likelihood"
    excess = Need(
        lambda f: fit_one_inflated(f, family).inflation > 0,
        "there is no excess of singletons, so the fit is that of the plain family",
    )

    def variance(f: Counts, unseen: Floats) -> Floats:
        size = f.n + unseen
        mean = f.total / size
        return size / (f.n / unseen - mean / (1 + mean / family.shape))

    yield Estimator(method, family.name, title, lambda f: fit_truncated(f, family).unseen, variance=variance)
    yield Estimator(
        method,
        f"one_inflated_{family.name}",
        title,
        lambda f: fit_one_inflated(f, family).unseen,
        (BEYOND_TWO, excess),
    )
