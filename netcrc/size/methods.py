"""The table of size methods. The analysis, studies and plans all come through here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from netcrc.size import calibrated, successive
from netcrc.size.cross_tree import CROSS_METHODS, cross_tree_size
from netcrc.size.frequency import frequency_size, piatek_size
from netcrc.size.result import Size, SizeOptions
from netcrc.survey import Survey
from netcrc.weighting.design import Design
from popsize.estimators import METHODS
from popsize.results import Finding, InputError, NotEstimable, choose

GIVEN = "given"
PIATEK = (
    "Piatek ME, Böhning D (2023). Deriving a zero-truncated modelling methodology to analyse capture-recapture data "
    "from self-reported social networks. Metron. doi:10.1007/s40300-023-00259-y"
)
FELLOWS = (
    "Fellows IE (2022). Estimating population size from a privatized network sample. J Surv Stat Methodol "
    "10:1346-1369. doi:10.1093/jssam/smac010"
)
FRANK = (
    "Frank O, Snijders TAB (1994). Estimating the size of hidden populations using snowball sampling. "
    "J Off Stat 10:53-67."
)
HANDCOCK = (
    "Handcock MS, Gile KJ, Mar CM (2014). Estimating hidden population size using respondent-driven sampling data. "
    "Electron J Stat 8:1491-1521. doi:10.1214/14-EJS923"
)


@dataclass(frozen=True)
class SizeMethod:
    """`sentence` goes on from "The size was estimated". A method that `uses_names` rests on the participants' lists."""

    title: str
    fit: Callable[[Survey, Design, SizeOptions], Size]
    sentence: str
    references: tuple[str, ...]
    uses_names: bool = True
    allows_for_wrong_codes: bool = False


def _given_size(survey: Survey, design: Design, options: SizeOptions) -> Size:
    if options.given_size is None:
        raise NotEstimable("no size was given")
    estimate = options.given_size.estimate(GIVEN, GIVEN, options.settings.confidence_level)
    return Size(
        estimate=estimate, distribution=options.given_size, why="It was given, and does not come from the survey."
    )


SIZE_METHODS = {
    calibrated.METHOD: SizeMethod(
        "Calibrated overlap",
        calibrated.calibrated_size,
        "by capture-recapture between participants' lists of the people they know (Frank and Snijders 1994; Fellows "
        "2022; Piatek and Böhning 2023), using netcrc's calibrated overlap method. This allows for uneven numbers of "
        "ties, for wrong codes and for whom people choose to name, with a correction and an interval that were fitted "
        "to simulated surveys of varied populations.",
        (FELLOWS, FRANK, PIATEK),
        allows_for_wrong_codes=True,
    ),
    "piatek": SizeMethod(
        "The paper's rule",
        piatek_size,
        "by Chao's estimator, on the capture table and with the family that Piatek and Böhning (2023) advise.",
        (PIATEK,),
    ),
    **{
        method: SizeMethod(
            method.replace("_", "-").capitalize(),
            partial(cross_tree_size, method),
            "from the matches between recruitment trees (Fellows 2022).",
            (FELLOWS,),
        )
        for method in CROSS_METHODS
    },
    successive.METHOD: SizeMethod(
        "Successive sampling",
        successive.successive_size,
        "by successive sampling (Handcock, Gile and Mar 2014), from how the number of ties that participants report "
        "falls as recruitment goes on.",
        (HANDCOCK,),
        uses_names=False,
    ),
    GIVEN: SizeMethod("Given", _given_size, "elsewhere, and taken as given.", (), uses_names=False),
    **{
        method: SizeMethod(
            title,
            partial(frequency_size, method),
            "from how often each person was seen (Piatek and Böhning 2023).",
            (PIATEK,),
        )
        for method, title in METHODS.items()
    },
}
_NO_NAMES = Finding(
    "no_names",
    "Nobody was named, so there is no size from lists. Successive sampling leans on the prior median and the degrees.",
    "If the file has a column of nominees, name it with --nominee.",
)


def label_in_consensus(method: str, column: str = "") -> str:
    """What a survey's estimate is called beside others. A multiplier has a `column`."""
    if column:
        return f"Multiplier {column}"
    return "Lists" if method == calibrated.METHOD else SIZE_METHODS[method].title


def size_by(method: str, survey: Survey, design: Design, options: SizeOptions) -> Size:
    """`method` is "recommended", or one of the table. Where there is no size, the estimate says why."""
    choose("method", method, ["recommended", *SIZE_METHODS], option="method")
    if method not in METHODS and (options.table or options.family):
        raise InputError(f"The method {method!r} takes no table or family. Leave them out.")
    if method == "recommended":
        return _recommended(survey, design, options)
    entry = SIZE_METHODS[method]
    try:
        size = entry.fit(survey, design, options)
    except NotEstimable as error:
        return Size.without(method, str(error))
    if entry.uses_names and not entry.allows_for_wrong_codes and options.wrong_codes and options.wrong_codes.rate:
        message = "This method takes every code to be right, so wrong codes make it too high."
        ignored = Finding("wrong_codes_ignored", message, "Use the recommended method, which allows for them.")
        return replace(size, findings=(ignored, *size.findings))
    return size


def _recommended(survey: Survey, design: Design, options: SizeOptions) -> Size:
    if options.given_size:
        return size_by(GIVEN, survey, design, options)
    if design.nominations or design.kind != "rds" or not design.has_degrees:
        return size_by(calibrated.METHOD, survey, design, options)
    size = size_by(successive.METHOD, survey, design, options)
    why = "With no names, the size is estimated from how the degrees fall as recruitment goes on."
    return replace(size, why=why, findings=(_NO_NAMES, *size.findings))
