"""What every analysis hands back: estimates, findings, or the reason why there is no number."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

from popsize.version import __version__

APART = "apart"  # marks a field that `plain` leaves out


class InputError(ValueError):
    """Data or options that the user can mend. It is a `ValueError`, and its message says where and how.

    Parameters
    ----------
    *message : str
        What is wrong, and how to mend it.
    option : str, optional
        The keyword argument that is at fault or that would mend it, if there is one. It is kept as an attribute.

    Examples
    --------
    >>> import popsize
    >>> try:
    ...     popsize.estimate([537, 152, 80], confidence_level=95)
    ... except popsize.InputError as error:
    ...     print(error.option)
    confidence_level
    """

    def __init__(self, *message: object, option: str | None = None) -> None:
        super().__init__(*message)
        self.option = option


class NotEstimable(ValueError):
    """The data is sound, but the estimate does not exist. It is a `ValueError`, and its message says why.

    Examples
    --------
    >>> import popsize
    >>> try:
    ...     popsize.estimate([40])
    ... except popsize.NotEstimable as error:
    ...     print(error)
    nobody was seen more than once
    """


@contextmanager
def about_option(option: str) -> Iterator[None]:
    """Put any `InputError` down to this keyword argument, where the code that raises it serves several."""
    try:
        yield
    except InputError as error:
        error.option = option
        raise


@dataclass(frozen=True)
class Finding:
    """Something that a reader of the result should know: what was seen, and what to do about it.

    Attributes
    ----------
    code : str
        A name for this kind of finding, for programs to test.
    message : str
        What was seen.
    advice : str
        What to do about it. It may be empty.
    severity : {"warning", "note"}
        How much it matters.
    evidence : dict
        The numbers behind the message.
    detail : bool
        A detail should not change the reader's trust in the recommended number. It stays off the screen and the
        report's first page, and is kept in the JSON and the report's appendix.

    Examples
    --------
    >>> import popsize
    >>> best = popsize.estimate([537, 152, 80, 34, 15, 8], singletons="genuine")
    >>> [finding.code for finding in best.findings]
    ['floor', 'width']
    """

    code: str
    message: str
    advice: str = ""
    severity: Literal["warning", "note"] = "warning"
    evidence: Mapping[str, Any] = field(default_factory=dict)
    detail: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate:
    """A population size with its interval, or the `reason` why there is none.

    Attributes
    ----------
    method, family : str
        The estimator, and the distribution of counts that it assumes. `family` is None if it assumes none.
    size : float or None
        The size of the population, with those who were seen.
    standard_error : float or None
        That of the size, where the interval gives one.
    lower, upper : float or None
        The limits of the interval. `upper` is `math.inf` where the data cannot bound the size.
    interval : str or None
        The kind of interval.
    reason : str or None
        Why there is no size.
    confidence_level : float or None
        The level of the interval.
    n_resamples, failed_resamples : int
        The resamples in all, and those that gave no size or no bound. These widen the interval, and are never redrawn.
    model : str or None
        The winner, where a model is selected.
    selected : dict or None
        In how many resamples each model won.
    seed : int or None
        The seed that repeats the resamples.
    version : str
        The version of netcrc that made it.
    findings : tuple of Finding
        The warnings and notes on an estimate that is returned by itself. Read them before you use it. In an analysis
        they stand once, in its own `findings`.

    Examples
    --------
    >>> import popsize
    >>> chao = popsize.estimate([537, 152, 80, 34], method="chao", interval="log_normal")
    >>> chao
    <Estimate chao (poisson): 1,752 (95% interval 1,560 to 1,991)>
    >>> round(chao.size), round(chao.lower), round(chao.upper)
    (1752, 1560, 1991)
    """

    method: str
    family: str | None
    size: float | None = None
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    interval: str | None = None
    reason: str | None = None
    confidence_level: float | None = None
    n_resamples: int = 0
    failed_resamples: int = 0
    model: str | None = None
    selected: Mapping[str, int] | None = field(default=None, hash=False)
    seed: int | None = None
    version: str = __version__
    findings: tuple[Finding, ...] = field(default=(), compare=False, metadata={APART: True})

    def __str__(self) -> str:
        if self.size is None:
            return f"no estimate: {self.reason}"
        if self.confidence_level is None:
            return f"{self.size:,.0f}"
        return f"{self.size:,.0f} ({self.confidence_level * 100:g}% interval {limits_text(self)})"

    def __repr__(self) -> str:
        family = f" ({self.family})" if self.family else ""
        return f"<{type(self).__name__} {self.method}{family}: {self}>"

    def to_dict(self) -> dict[str, Any]:
        """The estimate as strict JSON holds it.

        Returns
        -------
        dict
            Every field but `findings`. An unbounded `upper` is None.

        Examples
        --------
        >>> import popsize
        >>> chao = popsize.estimate([537, 152, 80, 34], method="chao", confidence_level=None)
        >>> chao.to_dict()["family"]
        'poisson'
        """
        return plain(self)

    def to_row(self) -> dict[str, Any]:
        """The estimate as a row of a table.

        Returns
        -------
        dict
            Every field but `findings`. An unbounded `upper` is `math.inf`.

        Examples
        --------
        >>> import popsize
        >>> chao = popsize.estimate([537, 152, 80, 34], method="chao", confidence_level=None)
        >>> round(chao.to_row()["size"])
        1752
        """
        return {name: value for name, value in vars(self).items() if name != "findings"}


@dataclass(frozen=True)
class Coefficient:
    term: str
    value: float
    standard_error: float | None


def attempt(method: str, estimate: Callable[[], Estimate], family: str | None = None) -> Estimate:
    """The estimate, or one that holds the reason why there is none."""
    try:
        return estimate()
    except NotEstimable as error:
        return Estimate(method=method, family=family, reason=str(error))


def choose(what: str, given: object, offered: Collection[str], option: str) -> None:
    if given not in offered:
        raise InputError(f"There is no {what} {given!r}. Choose from: {', '.join(offered)}.", option=option)


def warnings_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: finding.severity != "warning"))


def limits_text(estimate: Estimate) -> str:
    if estimate.lower is None:
        return ""
    if estimate.upper == math.inf:
        return f"{estimate.lower:,.0f} or more"
    return f"{estimate.lower:,.0f} to {estimate.upper:,.0f}"


def counted(number: int, singular: str, several: str | None = None) -> str:
    """A number with its noun: "1 row", "2 rows"."""
    return f"{number:,} {singular if number == 1 else several or singular + 's'}"


def cite_rows(numbers: Iterable[int]) -> str:
    """Row numbers for a message, the first five of them."""
    rows = sorted(set(numbers))
    shown = [*map(str, rows[:5]), *[f"{len(rows) - 5:,} more"] * (len(rows) > 5)]
    return f"row {shown[0]}" if len(shown) == 1 else f"rows {', '.join(shown[:-1])} and {shown[-1]}"


def plain(value: Any) -> Any:
    """A result as dictionaries and lists, with None for infinities, which strict JSON lacks."""
    if is_dataclass(value):
        names = [part.name for part in fields(value) if APART not in part.metadata]
        return {name.removesuffix("_"): plain(getattr(value, name)) for name in names}  # from_ is written from
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value
