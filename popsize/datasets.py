"""The data that the papers print, each with its source."""

from typing import TYPE_CHECKING

from popsize.frequencies import FrequencyTable

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "bangkok_heroin",
    "bariatric_surgery",
    "case_study",
    "chiang_mai_by_age",
    "chiang_mai_by_gender",
    "chiang_mai_heroin",
    "malayan_butterflies",
    "scottish_needle_exchange",
]

# fmt: off
_SCOTTISH = (175, 85, 50, 47, 37, 38, 32, 16, 17, 17, 15, 11, 9, 12, 13, 7, 6, 2, 3, 5, 8, 2, 6, 1, 2, 3, 3)
_BANGKOK = (2176, 1600, 1278, 976, 748, 570, 455, 368, 281, 254, 188, 138, 99, 67, 44, 34, 17, 3, 3, 2, 1)
_BUTTERFLIES = (118, 74, 44, 24, 29, 22, 20, 19, 20, 15, 12, 14, 6, 12, 6, 9, 9, 6, 10, 10, 11, 5, 3, 3)
_STUDIES = (
    (21, 77602, 0.860, "USA"), (6, 10388, 0.720, "Canada"), (4, 8877, 0.000, "Sweden"), (3, 8316, 0.832, "USA"),
    (1, 6057, 0.684, "USA"), (1, 4598, 0.753, "Italy"), (2, 3882, 0.889, "USA"), (1, 3478, 0.770, "Australia"),
    (2, 2599, 0.820, "Canada"), (1, 2244, 0.837, "Germany"), (3, 2237, 0.822, "USA"),
    (3, 2152, 0.744, "Switzerland"), (1, 1639, 0.865, "Switzerland"), (1, 1634, 0.870, "Netherlands"),
    (1, 1362, 0.834, "Belgium"), (1, 1121, 0.847, "USA"), (1, 1066, 0.902, "Belgium"), (2, 799, 0.812, "Sweden"),
    (1, 761, 0.761, "Sweden"), (1, 747, 0.847, "USA"), (1, 477, 0.812, "USA"), (1, 457, 0.592, "Sweden"),
    (1, 395, 0.850, "USA"), (1, 354, 0.823, "USA"), (1, 228, 0.677, "France"), (1, 166, 0.791, "Sweden"),
    (1, 146, 0.704, "Finland"),
)
_OUTLIERS = ((14, 1862, 0.8371998, "Other"), (17, 2410, 0.8087218, "USA"), (16, 1951, 0.8430489, "Other"))
# fmt: on


def scottish_needle_exchange() -> FrequencyTable:
    """Visits to a Scottish needle exchange in 1997.

    Hay and Smit (2003), from Table 1 of Lanumteang and Böhning (2011).

    Returns
    -------
    FrequencyTable
        People by their number of visits. Those with 28 or more are pooled.

    Examples
    --------
    >>> import popsize
    >>> popsize.datasets.scottish_needle_exchange().observed
    647
    """
    return _pooled(_SCOTTISH, 25)


def bangkok_heroin() -> FrequencyTable:
    """Treatment episodes of heroin users in Bangkok.

    Viwatwongkasem and others (2008), from Table 3 of Lanumteang and Böhning (2011).

    Returns
    -------
    FrequencyTable
        People by their number of episodes.

    Examples
    --------
    >>> import popsize
    >>> popsize.datasets.bangkok_heroin().observed
    9302
    """
    return FrequencyTable(_BANGKOK)


def malayan_butterflies() -> FrequencyTable:
    """Specimens of each species of Malayan butterfly.

    Fisher and others (1943), from Table 5 of Lanumteang and Böhning (2011).

    Returns
    -------
    FrequencyTable
        Species by their number of specimens. The source's "24+" follows a class for 24, so it means 25 or more.

    Examples
    --------
    >>> import popsize
    >>> popsize.datasets.malayan_butterflies().pooled
    25
    """
    return _pooled(_BUTTERFLIES, 119)


def chiang_mai_heroin() -> FrequencyTable:
    """Treatment episodes of heroin users in Chiang Mai, 2013 to 2018.

    Jongsomjit and others (2023), from Table 14 of Dennett and Böhning (2025).

    Returns
    -------
    FrequencyTable
        People by their number of episodes.

    Examples
    --------
    >>> import popsize
    >>> popsize.datasets.chiang_mai_heroin().observed
    843
    """
    return FrequencyTable([537, 152, 80, 34, 15, 8, 6, 8, 0, 1, 1, 0, 0, 1])


def chiang_mai_by_age() -> "pd.DataFrame":
    """The heroin users of Chiang Mai, by age.

    Jongsomjit and others (2023), from Table 14 of Dennett and Böhning (2025).

    Returns
    -------
    DataFrame
        A row for each `count` and `age`, which stands for `frequency` people.

    Examples
    --------
    >>> import popsize
    >>> users = popsize.datasets.chiang_mai_by_age()
    >>> users.groupby("age")["frequency"].sum().to_dict()
    {'40 or over': 324, 'under 40': 519}
    """
    return _split("age", "under 40", "40 or over", [228, 52, 27, 10, 4, 1, 1, 1])


def chiang_mai_by_gender() -> "pd.DataFrame":
    """The heroin users of Chiang Mai, by gender.

    Jongsomjit and others (2023), from Table 15 of Dennett and Böhning (2025).

    Returns
    -------
    DataFrame
        A row for each `count` and `gender`, which stands for `frequency` people.

    Examples
    --------
    >>> import popsize
    >>> users = popsize.datasets.chiang_mai_by_gender()
    >>> users.groupby("gender")["frequency"].sum().to_dict()
    {'female': 89, 'male': 754}
    """
    return _split("gender", "male", "female", [55, 18, 7, 4, 2, 1, 1, 1])


def bariatric_surgery(*, outliers: bool = False) -> "pd.DataFrame":
    """Suicides after bariatric surgery, in 27 studies.

    Peterhänsel and others (2013), from Table 13 of Dennett and Böhning (2025), who imputed the share of women in the
    24th study.

    Parameters
    ----------
    outliers : bool, default False
        Whether to add the three simulated studies of their Table 3.

    Returns
    -------
    DataFrame
        A row for each study, with `suicides`, `person_years`, the share of `women`, `country` and `usa`.

    Examples
    --------
    >>> import popsize
    >>> popsize.datasets.bariatric_surgery().shape
    (27, 5)
    """
    import pandas as pd

    frame = pd.DataFrame(_STUDIES + _OUTLIERS * outliers, columns=["suicides", "person_years", "women", "country"])
    return frame.assign(usa=(frame["country"] == "USA").astype(int))


def case_study() -> dict[str, FrequencyTable]:
    """A nomination survey of 16 participants, in a cohort of 182 students.

    The three tables of Piatek and Böhning (2023).

    Returns
    -------
    dict of str to FrequencyTable
        "nomination_and_participation", "nomination" and "non_participants".

    Examples
    --------
    >>> import popsize
    >>> popsize.datasets.case_study()["non_participants"].frequencies
    (28, 6, 6, 5)
    """
    return {
        "nomination_and_participation": FrequencyTable([29, 9, 11, 8, 0, 1, 2, 1]),
        "nomination": FrequencyTable([31, 11, 9, 5, 1, 2, 1]),
        "non_participants": FrequencyTable([28, 6, 6, 5]),
    }


def _pooled(exact: tuple[int, ...], rest: int) -> FrequencyTable:
    return FrequencyTable({str(x): f for x, f in enumerate(exact, 1)} | {f"{len(exact) + 1}+": rest})


def _split(column: str, rest: str, group: str, frequencies: list[int]) -> "pd.DataFrame":
    import pandas as pd

    part = FrequencyTable(frequencies)
    rows = [(x, rest, f - part[x]) for x, f in enumerate(chiang_mai_heroin(), 1) if f]
    rows += [(x, group, f) for x, f in enumerate(part, 1)]
    return pd.DataFrame(rows, columns=["count", column, "frequency"])
