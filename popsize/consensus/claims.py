"""What each estimate claims, and the checks that it can be weighed at all."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from popsize.distribution import LARGEST_SIZE
from popsize.results import Estimate, InputError

METHOD = "consensus"
# The intervals of these were made to hold where their model is wrong. Any other method's is of chance alone.
ALLOW_FOR_MODEL = frozenset({"calibrated_overlap", "mixtures", "recommended", METHOD})
_NEEDED = ("size", "lower", "upper")
_AS_PEOPLE = "A size is a number of people, such as 2500. Multiply a share or percentage by the population it is of."
_FEWEST = 10  # a size below this with decimals is a percentage


@dataclass(frozen=True, kw_only=True)
class Claim:
    """An estimate with its limits at `level`. Those with one `survey` share errors. `confidence` is the user's.

    `seen` people are in the data that it was made from.
    """

    label: str
    method: str
    size: float
    lower: float
    upper: float
    level: float = 0.95
    confidence: float = 1.0
    survey: str | None = None
    allows_for_model: bool = False
    seen: float = 1

    @classmethod
    def of(cls, estimate: Estimate, label: str, survey: str | None = None, seen: float = 1) -> "Claim":
        """Of an estimate in which `fault_of` finds nothing."""
        assert estimate.size is not None
        assert estimate.lower is not None
        assert estimate.upper is not None
        return cls(
            label=label,
            method=estimate.method,
            size=estimate.size,
            lower=estimate.lower,
            upper=estimate.upper,
            level=estimate.confidence_level or 0.95,
            survey=survey,
            allows_for_model=estimate.method in ALLOW_FOR_MODEL,
            seen=seen,
        )


def fault_of(size: float | None, lower: float | None, upper: float | None) -> tuple[str, str] | None:
    """Why these figures cannot be weighed, in words that go on from the estimate's name, and the cure."""
    if size is None:
        return "has no size", "Give its size, or leave it out."
    if not 1 <= size <= LARGEST_SIZE:
        return f"has the size {size:g}", _AS_PEOPLE
    if lower is None or upper is None or lower == upper == size:
        cure = "Give its 95% limits as lower and upper, or leave it out. A count of people seen is a floor."
        return "has no interval", cure
    if lower > upper:
        return "has a lower limit above its upper one", "Exchange the two."
    if not lower <= size <= upper:
        fault = f"is {size:,.0f}, outside its own interval of {lower:,.0f} to {upper:,.0f}"
        return fault, "Check the three numbers against their source."
    if size < _FEWEST and (size % 1 or lower < 1):
        return f"has the size {size:g}", _AS_PEOPLE
    if lower < 1:
        return f"has the lower limit {lower:g}", "Give the number of people whom it saw as its lower limit."
    if upper > LARGEST_SIZE:
        return "has no upper limit", "Give the largest size that is plausible, or leave it out."
    return None


def rows_in(estimates: Any) -> list[dict[str, Any]]:
    """The filled cells of a DataFrame, or of estimates or mappings in a list."""
    if hasattr(estimates, "columns"):
        if lacking := [name for name in _NEEDED if name not in estimates.columns]:
            message = f"The estimates have no column {lacking[0]!r}.\nGive each a method, size, lower and upper."
            raise InputError(message, option="estimates")
        rows = estimates.astype(object).where(estimates.notna(), None).to_dict("records")
    elif isinstance(estimates, Iterable) and not isinstance(estimates, str | Mapping):
        rows = [row.to_row() if isinstance(row, Estimate) else row for row in estimates]
    else:
        rows = []
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        message = "There are no estimates.\nGive a DataFrame with a row for each, and method, size, lower and upper."
        raise InputError(message, option="estimates")
    return [{str(name).strip().lower(): value for name, value in _filled(row).items()} for row in rows]


def _filled(row: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in row.items() if value is not None and value == value and value != ""}


def claims_in(estimates: Any) -> list[Claim]:
    rows = rows_in(estimates)
    return [claim_in(row, f"Row {number}", f"Row {number}") for number, row in enumerate(rows, 1)]


def claim_in(row: Mapping[str, Any], place: str, label: str) -> Claim:
    """`place` names the row in a message, and `label` an estimate with no method. An empty cell is None or NaN."""
    given = _filled(row)
    method = str(given.get("method", ""))
    name = f"{place}: the estimate {method!r}" if method else f"{place}: the estimate"
    for column in (*_NEEDED, "confidence", "confidence_level"):
        if not isinstance(given.get(column, 0), Real):
            raise InputError(f"{name} has no number as its {column}.\nWrite it in digits.", option="estimates")
    confidence, level = given.get("confidence", 1), given.get("confidence_level", 0.95)
    allows_for_model = given.get("allows_for_model", method in ALLOW_FOR_MODEL)
    fault = fault_of(*map(given.get, _NEEDED))
    if not 0 <= confidence <= 1:
        fault = f"has the confidence {confidence:g}", "Give it from 0 to 1, such as 0.7 for 70%."
    if not 0 < level < 1:
        fault = f"has the confidence_level {level:g}", "Give that of its interval, such as 0.95."
    if allows_for_model not in (True, False):
        fault = f"has {allows_for_model!r} as allows_for_model", "Give True or False."
    if fault:
        raise InputError(f"{name} {fault[0]}.\n{fault[1]}", option="estimates")
    return Claim(
        label=method or label,
        method=method,
        size=float(given["size"]),
        lower=float(given["lower"]),
        upper=float(given["upper"]),
        level=float(level),
        confidence=float(confidence),
        survey=str(given["survey"]) if "survey" in given else None,
        allows_for_model=bool(allows_for_model),
    )


def check_belief(name: str, value: object) -> None:
    least = 0 if name == "floor" else 1
    if value is not None and not (isinstance(value, Real) and least <= float(value) < LARGEST_SIZE):
        message = f"The {name.replace('_', ' ')} is {value!r}.\nGive a number of people, such as 2500."
        raise InputError(message, option=name)


@dataclass(frozen=True)
class Beliefs:
    """What is known of the size apart from the estimates."""

    prior_median: float | None = None
    prior_upper_quartile: float | None = None
    floor: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check_belief(name, value)
        median, quartile = self.prior_median, self.prior_upper_quartile
        if median is None and quartile is not None:
            raise InputError("A prior's upper quartile needs its median.\nGive that too.", option="prior_median")
        if median is not None and (quartile is None or quartile <= median):
            raise InputError(
                "A prior median needs an upper quartile above it, to say how sure it is.\n"
                "Give the size that you think has one chance in four of being exceeded.",
                option="prior_upper_quartile",
            )

    @property
    def log_prior(self) -> tuple[float, float] | None:
        """The log of the median, and how far above it the log of the upper quartile lies."""
        if self.prior_median is None or self.prior_upper_quartile is None:
            return None
        return math.log(self.prior_median), math.log(self.prior_upper_quartile / self.prior_median)
