"""How many people each participant says they know."""

import numpy as np

from netcrc.reading.cells import limits
from netcrc.reading.cells.words import distinct, number
from netcrc.reading.surveys.roster import Roster
from netcrc.survey import SEED
from popsize.arrays import Floats, Ints
from popsize.results import Finding

_NO_ANSWER = (998, 999, 9998, 9999, 99_999, 999_999)
_FEWEST_TO_JUDGE = 5  # in a site of a study


def read_degrees(roster: Roster, nominator: Ints, recruiter: Ints | None) -> tuple[Floats | None, tuple[Finding, ...]]:
    if "degree" not in roster.roles:
        return None, ()
    (column,) = roster.roles["degree"]
    sheet, answers = roster.sheet, roster.answers(column)
    used = distinct(answers)
    # 4 and 4e0 are one degree, so the rows are compared by the number of their value. 0 is no answer.
    values, value_of_word = np.unique([number(word) for word in roster.words.spelt(used)], return_inverse=True)
    value_on_row = np.where(answers != 0, value_of_word[np.searchsorted(used, answers)] + 1, 0)
    given, rows = roster.per_participant(value_on_row, column, "degrees")
    degree = np.append(np.nan, values)[given]
    unreadable = (given != 0) & np.isnan(degree)
    is_judged = roster.study is None or (given != 0).sum() >= _FEWEST_TO_JUDGE
    if is_judged and unreadable.sum() > (given != 0).sum() / 2:
        raise sheet.error(
            rows[unreadable],
            "the degree is not a number.",
            "Give the number of people whom each participant knows. If this column means something else, rename it.",
            column,
            option="degree",
        )
    ties = np.bincount(nominator, minlength=len(degree))
    if recruiter is not None:
        recruited = recruiter != SEED
        ties = np.maximum(ties, recruited + np.bincount(recruiter[recruited], minlength=len(degree)))
    is_filler = np.isin(degree, _NO_ANSWER)
    is_filler &= degree > 3 * np.nanmax(degree[~is_filler], initial=1)
    impossible = unreadable | is_filler | (degree < 0) | (degree > limits.DEGREE) | ((degree == 0) & (ties > 0))
    degree[impossible] = np.nan
    return degree, (
        *sheet.tidied(rows[given == 0], "degree_missing", "Participants with no degree, kept without one"),
        *sheet.found(
            rows[impossible],
            "degree_impossible",
            "Degrees read as missing, being no number, negative, a code like 999, or 0 for someone with ties",
            "Correct them from the questionnaires.",
        ),
        *sheet.tidied(
            rows[degree < ties],
            "degree_below_ties",
            "Degrees below the participant's own names or recruitment ties, kept as stated",
        ),
    )
