"""From a user's files to a `Survey`, in four stages, each with its folder.

`cells` turns bytes into sheets, `exports` applies the survey tools' own rules, `layouts` finds the roles of the columns
and makes one table, and `surveys` turns its people into integers. `counts` reads counts from the same sheets.
"""

import os
from pathlib import Path

from netcrc.files import check_outputs
from netcrc.reading.cells.sources import Source, Upload, list_files, load, load_all
from netcrc.reading.cells.words import Words
from netcrc.reading.layouts.header import safe_headings
from netcrc.reading.layouts.tables import recognise
from netcrc.reading.options import DIVIDING, Names, Place, ReadingOptions, several
from netcrc.reading.surveys.assembly import read_identified
from netcrc.reading.surveys.near_duplicates import write_review
from netcrc.survey import Survey

__all__ = ["Source", "Upload", "load", "read_headings", "read_survey"]


def read_survey(
    source: Source,
    *,
    participant: str | None = None,
    code: str | None = None,
    nominee: Names = None,
    recruiter: str | None = None,
    degree: str | None = None,
    coupon: str | None = None,
    issued: Names = None,
    check: str | None = None,
    date: str | None = None,
    tie: Names = None,
    site: str | None = None,
    round: str | None = None,
    sheet: Names = None,
    encoding: str | None = None,
    missing: Names = None,
    leading_zeros: str | None = None,
    aliases: Place | None = None,
    review: Place | None = None,
    collision_rate: float | str | None = None,
    keep_repeats: bool = False,
) -> Survey:
    """Read a nomination survey from files or DataFrames.

    The layout and the survey tool are recognised, and columns are found by their usual names. Name a column only
    where yours differs; "" says that no column has the role. The result holds people as numbers, and no codes.

    Parameters
    ----------
    source : path, DataFrame, or a list of them
        CSV, Excel, Stata, SPSS or R files, or a folder or zip of them. Several tables are joined on their keys.
    participant : str, optional
        The column that says who answered.
    code : str, optional
        The column with the code by which others would name the participant, where that is not the id.
        "initials+age" builds it from several columns.
    nominee : str or list of str, optional
        The columns with the people whom they named. A pattern such as "friend*" stands for several.
    recruiter : str, optional
        The column with the participant who recruited them, which is empty for a seed.
    degree : str, optional
        The column with the number of people whom they know.
    coupon : str, optional
        The column with the coupon that they brought. With `issued`, it takes the place of `recruiter`.
    issued : str or list of str, optional
        The columns with the coupons that they were given, or a pattern.
    check : str, optional
        The column with the code that a recruit gave for their recruiter, which measures wrong codes.
    date : str, optional
        The column with the date of the interview, or its running number.
    tie : str or list of str, optional
        The columns that say which pairs are ties, in a file that lists other pairs too.
    site : str, optional
        The column with each participant's site. Ids, coupons and codes are matched only within a site.
    round : str, optional
        The column with the round of the study. Each round is read as a survey of its own.
    sheet : str or list of str, optional
        Read only these sheets of a workbook, or objects of an R file.
    encoding : str, optional
        The encoding of text that is not UTF-8, such as "cp1251". By default it is detected.
    missing : str or list of str, optional
        Further words that mean no answer. "stigma=9" is for that column alone, or for those of a pattern.
    leading_zeros : {"ignore", "keep"}, optional
        Whether 007 and 7 are one person ("ignore") or two ("keep"). By default a survey with both is refused.
    aliases : path, optional
        A table with the columns alias and code, whose pairs are merged into one person.
    review : path, optional
        A file to write, with the codes that are nearly the same. It holds identifiers, and can serve as `aliases`.
    collision_rate : float or "estimate", optional
        The chance that two people share a code. By default it is found from the make-up of the codes. If it is given,
        every interview is kept.
    keep_repeats : bool, default False
        Keep the interviews that look like someone's second one. By default each person counts once.

    Returns
    -------
    Survey
        Its `how_read` says which column played each role, and its `findings` what was cleaned or looks odd.
        With `site` or `round`, its `parts` have a survey for each site in each round.

    Raises
    ------
    InputError
        If the files cannot be read, or could be read in two ways. The message says where, and how to mend it.

    Examples
    --------
    >>> import netcrc
    >>> import pandas as pd
    >>> answers = pd.DataFrame({"who": ["Ana", "Ana", "Ben", "Cy"], "knows": ["Ben", "Dee", "dee", "Eve"]})
    >>> survey = netcrc.read_survey(answers, participant="who", nominee="knows")
    >>> survey.participants, survey.observed
    (3, 5)
    """
    options = ReadingOptions.from_keywords(locals())
    if review is not None:
        given = [*(source if isinstance(source, list | tuple) else [source]), aliases]
        check_outputs([Path(review)], list_files(part for part in given if isinstance(part, str | os.PathLike)))
    identified = read_identified(source, options)
    if review is not None:
        write_review(review, identified.to_review(), [role for role in DIVIDING if options.asked.get(role)])
    return identified.survey


def read_headings(source: Source, *, sheet: Names = None, encoding: str | None = None) -> list[str]:
    """The headings from which to choose columns, even where `read_survey` fails.

    Headings that may be people, as in a matrix, are left out. A file without any has the columns V1, V2 and so on.
    """
    tables = recognise(load_all(source, encoding, several(sheet)), {}, Words())
    headings = (heading for table in tables for heading in safe_headings(table))
    return [heading for heading in dict.fromkeys(headings) if heading not in ("(rows)", "(columns)")]
