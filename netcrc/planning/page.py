"""What a plan shows: a first page for a funder who has not read the manual, and its curves and assumptions behind."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from netcrc.planning.assumptions import OF_FORM, OF_NETWORK, OF_TRAIT, SPREAD_OF_HABITS, TYPICAL_RECRUITMENT
from netcrc.planning.curves import Point
from netcrc.planning.pilot import SIZE_LEVEL
from netcrc.planning.result import ByDesignAndSize, Plan, largest_need, margin
from netcrc.planning.search import WITHOUT_HABITS, SearchResult
from netcrc.report import page_of
from netcrc.report.page import Block, Page, Plot, Plots, Risk, Section, Table
from netcrc.simulation.habits import HABITS
from popsize.diagnostics import minimum_capture_proportion
from popsize.plots import GREY, STYLES, size_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NETWORKS = {"harder_kinds": "in the harder kinds of network", "varied_ergm": "with and without districts"}
_MEANINGS = {
    "mean_degree": "how many of the others a person knows",
    "clustering": "the chance that two of one's friends are friends",
    "sociability": "how uneven the numbers of ties are",
    "kind": "the kind of network",
    "share": "the share of people with the trait",
    "homophily": "how far ties keep within the trait",
    "seeds": "the participants who start the chains",
    "coupons": "the coupons for each participant",
    "uptake": "the chance that a coupon comes back",
    **{name: habit.metadata["meaning"] for name, habit in HABITS.items()},
}
_HIGHEST = {"%": 101, "Points": 101, "Ratio": 12}  # a hopeless sample size would squeeze the useful ones flat


@dataclass(frozen=True)
class _Question:
    """The part of a plan that is about one quantity. `share` is None if that is the size."""

    results: ByDesignAndSize
    precision: float
    assurance: float
    share: float | None

    @property
    def quantity(self) -> str:
        return "size" if self.share is None else "share"

    @property
    def aim(self) -> str:
        return margin(self.precision, self.quantity)

    @property
    def sizes(self) -> list[int]:
        return list(self.results["rds"])


@page_of.register
def plan_page(plan: Plan) -> Page:
    assumed = plan.provenance
    questions = [_Question(plan.found, assumed["precision"], assumed["assurance"], None)]
    if plan.found_for_share:
        questions += [
            _Question(plan.found_for_share, assumed["share_precision"], assumed["assurance"], assumed["share"])
        ]
    of_size, fixed = questions[0], assumed["participants"]
    largest, changes = of_size.sizes[-1], _changes(questions)
    overview = Plot(
        f"The margin that {assumed['assurance']:.0%} of surveys stay within, among {largest:,} people",
        partial(_draw, of_size, largest, "precision", of_size.precision),
        (7, 1.7),
    )
    sections = [
        Section("", [_answers(questions), Plots([overview], "")], essential=True),
        Section("What would help", [changes] if changes.rows else [], essential=True),
        Section("How to read the first page", _legend(assumed)),
        Section("What was assumed", [_assumptions(assumed)]),
        *(
            Section(f"The {question.quantity}, among {size:,} people", list(_curves(question, size)))
            for question in questions
            for size in question.sizes
        ),
    ]
    return Page(
        f"Precision with {fixed:,} participants" if fixed else "Participants",
        _answer(of_size, fixed),
        list(_summary(questions, assumed)),
        plan.findings,
        sections,
        f"netcrc {assumed['version']}, seed {assumed['seed']}.",
        headline=_headline(plan),
        statement=_statement(plan),
        background=_background(assumed),
        risks=_risks(assumed),
        methods=_methods(assumed),
    )


def _answer(question: _Question, fixed: int | None) -> str:
    answers = []
    for design, by_size in question.results.items():
        if fixed:
            answer = margin(max(result.check["precision"] for result in by_size.values()), question.quantity)
        else:
            answer = f"{need:,}" if (need := largest_need(by_size)) else "no number will do"
        answers.append(f"{answer} by {design.upper()}")
    return ", ".join(answers)


def _summary(questions: list[_Question], assumed: Mapping[str, Any]) -> Iterator[str]:
    surveys, fixed = f"in {100 * assumed['assurance']:g}% of surveys", assumed["participants"]
    if fixed:
        yield f"The estimate is that close to the true size {surveys}."
    else:
        yield f"The aim is an estimate within {questions[0].aim} of the true size {surveys}."
    for question in questions[1:]:
        aim = "" if fixed else f" to within {question.aim}"
        yield f"For a share of {100 * assumed['share']:g}%{aim}: {_answer(question, fixed)}."

    def listed(names: Any) -> str:
        return ", ".join(_setting(name, assumed[name]) for name in names if name in assumed)

    people = " to ".join(f"{size:,}" for size in assumed["size"])
    networks = f", {_NETWORKS[assumed['networks']]}" if assumed["networks"] in _NETWORKS else ""
    yield f"Assumed: {people} people, {listed(OF_NETWORK)}{networks}. RDS: {listed(TYPICAL_RECRUITMENT)}."
    on_average = ", on average" if assumed["varied_habits"] else ""
    yield f"Answers{on_average}: {listed(HABITS) or 'every tie is named, with its exact code'}."
    if piloted := assumed["from_pilot"]:
        ranged = f" The sizes are its {SIZE_LEVEL:.0%} interval." * ("size" in piloted)
        yield f"From the pilot survey: {', '.join(piloted).replace('_', ' ')}.{ranged}"


def _setting(name: str, value: Any) -> str:
    words = name.replace("_", " ")
    return words if value is True else f"{words} {_value(value)}"


def _value(value: Any) -> str:
    return "yes" if value is True else value if isinstance(value, str) else f"{value:g}"


def _answers(questions: list[_Question]) -> Table:
    rows = []
    for question in questions:
        for size in question.sizes:
            of_what = "The size" if question.share is None else f"A share of {100 * question.share:g}%"
            rows.append([f"{of_what}, among {size:,} people; the aim is {question.aim}"])
            for design, by_size in question.results.items():
                result = by_size[size]
                point = result.check
                rows.append(
                    [
                        design.upper() + (", at best" if result.participants is None else ""),
                        f"{point['participants']:,}",
                        margin(point["precision"], question.quantity),
                        f"{point['within_precision']:.0%} ({100 * point['within_precision_mcse']:.0f})",
                        _typical_interval(point, question.share),
                        f"{point['reseeded']:.0%}" if design == "rds" else "",
                    ]
                )
    return Table(["", "Sample", "Margin", "Meet the aim", "95% interval", "Chains die"], rows)


def _changes(questions: list[_Question]) -> Table:
    def effect(ratio: float, mcse: float) -> str:
        return f"{round(100 * (ratio - 1)):+d}% ({100 * mcse:.0f})"

    rows = []
    for question in questions:
        result = question.results["rds"][question.sizes[-1]]
        changes = [change for change in result.changes if change.change != WITHOUT_HABITS]
        rows += [[f"For the {question.quantity}"]] if changes and len(questions) > 1 else []
        for change in changes:
            effects = effect(change.error, change.error_mcse), effect(change.interval, change.interval_mcse)
            reseeded = min(max(result.check["reseeded"] + change.more_reseeded, 0), 1)
            rows.append([change.description, *effects, f"{reseeded:.0%}"])
    return Table(["RDS, with one change", "Error", "Interval", "Chains die"], rows)


def _assumptions(assumed: Mapping[str, Any]) -> Table:
    def source(name: str) -> str:
        if name in assumed["given"] or name in assumed["from_pilot"]:
            return "given" if name in assumed["given"] else "pilot"
        if name in assumed["varied_habits"]:
            return f"typical ± {SPREAD_OF_HABITS:.0%}"
        return "ideal" if assumed["ideal"] else "typical"

    names = [name for name in (*OF_NETWORK, *OF_TRAIT, *TYPICAL_RECRUITMENT, *HABITS) if name in assumed]
    rows = [[name, _MEANINGS[name], source(name), _value(assumed[name])] for name in names]
    return Table(["Name", "Meaning", "From", "Value"], rows, labels=3)


def _curves(question: _Question, size: int) -> Iterator[Block]:
    measures = [
        ("within_precision", f"Surveys within {question.aim}", question.assurance),
        ("precision", f"The margin of {question.assurance:.0%} of surveys", question.precision),
        ("interval_width", "The interval's " + ("upper over lower limit" if question.share is None else "width"), None),
        ("reseeded", "Surveys whose chains all die", None),
        ("coverage", "Coverage of the 95% interval", 0.95),
        ("capture_proportion", "Capture proportion", minimum_capture_proportion(size)),
    ]
    yield Plots(
        [Plot(title, partial(_draw, question, size, column, aim)) for column, title, aim in measures],
        "The dots are the advice, and the bands two Monte Carlo errors. The dashed lines are the aims. The capture "
        "proportion is the share who take part or are named; its line is the minimum that Piatek and Böhning advise "
        "for their estimators, which this plan does not go by.",
    )
    columns = ("within_precision", "precision", "median_absolute_error", "coverage", "reseeded", "capture_proportion")
    rows = [
        [design.upper(), f"{point['participants']:,}", *(_percent(point, column) for column in columns)]
        for design, by_size in question.results.items()
        for point in by_size[size].curve
    ]
    yield Table(["%", "Sample", "Meet aim", "Margin", "Median", "Coverage", "Die", "Seen"], rows, plotted=True)


def _percent(point: Point, column: str) -> str:
    return f"{100 * point[column]:.0f} ({100 * point[f'{column}_mcse']:.0f})"


def _draw(question: _Question, size: int, column: str, aim: float | None, ax: "Axes") -> None:
    by_design = {design.upper(): by_size[size] for design, by_size in question.results.items()}
    is_ratio = column == "interval_width" and question.share is None
    in_points = column in ("interval_width", "precision") and question.share is not None
    _plot_curves(by_design, column, aim, "Ratio" if is_ratio else "Points" if in_points else "%", ax)


def _headline(plan: Plan) -> str:
    """It is for respondent-driven sampling, since a hidden population seldom allows a random sample."""
    worst = max(result.check["precision"] for result in plan.found["rds"].values())
    if fixed := plan.provenance["participants"]:
        return (
            f"{fixed:,} interviews: within {margin(worst, 'size')}"
            if worst < 1
            else f"{fixed:,} interviews are too few"
        )
    need = plan.participants["rds"]
    return f"About {_rounded_up(need):,} interviews" if need else "The aim is out of reach"


def _statement(plan: Plan) -> str:
    assumed, need = plan.provenance, plan.participants["rds"]
    surveys = f"{100 * assumed['assurance']:g} of 100 surveys"
    checks = [result.check for result in plan.found["rds"].values()]
    worst = max(checks, key=lambda check: check["precision"])
    if need is None:
        words = (
            f"No number of interviews can be relied on to put {surveys} within {margin(assumed['precision'], 'size')} "
            f"of the population's true size. The best is {margin(worst['precision'], 'size')}."
        )
    else:
        reached = worst["precision"] if assumed["participants"] else assumed["precision"]
        words = (
            f"With that many people, recruited through their friends, {surveys} would estimate the population's size "
            f"to within {margin(reached, 'size')}. If there are {checks[-1]['true_size']:,} people, the 95% interval "
            f"would typically read: {_typical_interval(checks[-1], None)}."
        )
    return words + _of_share(plan)


def _of_share(plan: Plan) -> str:
    if not plan.found_for_share:
        return ""
    assumed, need = plan.provenance, plan.participants_for_share["rds"]
    share = f" A share of {100 * assumed['share']:g}%"
    worst = margin(max(result.check["precision"] for result in plan.found_for_share["rds"].values()), "share")
    if assumed["participants"] or need is None:
        return f"{share} would be known to within {worst}{' at best' * (need is None)}."
    return (
        f"{share} takes about {_rounded_up(need):,} to be known within {margin(assumed['share_precision'], 'share')}."
    )


def _rounded_up(participants: int) -> int:
    step = 1 if participants < 50 else 5 if participants < 200 else 10 if participants < 1000 else 50
    return step * math.ceil(participants / step)


def _background(assumed: Mapping[str, Any]) -> str:
    people = " to ".join(f"{size:,}" for size in assumed["size"])
    lists = f"up to {assumed['list_limit']} of the" if "list_limit" in assumed else "the"
    has_habits = any(name in assumed for name in HABITS if name not in OF_FORM)
    return (
        f"The plan is for {people} people who each know about {assumed['mean_degree']:g} of the others. In "
        f"respondent-driven sampling (RDS), {assumed['seeds']:,} first participants start the chains of recruitment; "
        f"everyone gets {assumed['coupons']:,} coupons for friends, and {assumed['uptake']:.0%} of those come back. "
        f"Each participant lists {lists} members whom they know. "
        + ("People have the habits that the appendix lists. " if has_habits else "They do so without any slip. ")
        + "A simple random sample (SRS) needs a list of the population, and is shown for comparison. "
        "Figures in brackets are the simulation's own errors."
    )


def _risks(assumed: Mapping[str, Any]) -> list[Risk]:
    """The directions are those of the number of interviews."""
    habits = "people refuse, favour some friends or get codes wrong" + (
        "" if assumed["ideal"] else " more than assumed"
    )
    return [
        Risk("It takes more interviews if there are more people, or if they know fewer of each other.", "too low"),
        Risk(f"It also takes more if {habits}.", "too low"),
        Risk("This population's network may be easier or harder to survey than most.", "either way"),
    ]


def _methods(assumed: Mapping[str, Any]) -> str:
    return (
        f"The survey was simulated with netcrc {assumed['version']}, in many simulated populations, and each time "
        "analysed by netcrc's recommended method. Smooth curves of the error against the number of participants were "
        "fitted to the results. A number of participants is advised if it meets the aim by two Monte Carlo errors."
    )


def _legend(assumed: Mapping[str, Any]) -> list[str]:
    return [
        f"Margin is the error that {100 * assumed['assurance']:g}% of surveys stay within. Meet the aim is the share "
        "of surveys within the precision that was asked for; a survey without an estimate is a miss. The 95% interval "
        "is one of typical width, as the report would print it if the estimate were right. Chains die is the chance "
        "that all recruitment stops before the sample is full, so that new seeds are needed.",
        "What would help repeats the same surveys, in the largest population, with one thing changed. It gives the "
        "change in the mean error and in the interval's length, which for a size is on the log scale. Figures in "
        "brackets are Monte Carlo errors, in points: a change of less than two of them may be chance.",
    ]


def _typical_interval(point: Point, share: float | None) -> str:
    """What the report would print if the estimate were right. Give the `share` if the point is for one."""
    lower, upper = point["interval_lower"], point["interval_upper"]
    if share is not None:
        return f"{max(share + lower, 0):.0%} to {min(share + upper, 1):.0%}"
    size = point["true_size"]
    if upper is None:
        return "no upper limit"
    digits = 2 if upper / lower > 1.3 else 3
    return " to ".join(f"{float(f'{size * ratio:.{digits}g}'):,.0f}" for ratio in (lower, upper))


def _plot_curves(by_design: Mapping[str, SearchResult], column: str, aim: float | None, unit: str, ax: "Axes") -> None:
    """One measure against the participants, in a band of two Monte Carlo errors, with a dot at the advice."""
    scale = 1 if unit == "Ratio" else 100
    for (design, result), (colour, _) in zip(reversed(list(by_design.items())), STYLES, strict=False):
        if column == "reseeded" and design != "RDS":
            continue
        participants = [point["participants"] for point in result.curve]
        values = scale * np.array([point[column] for point in result.curve], dtype=np.float64)
        margins = 2 * scale * np.array([point[f"{column}_mcse"] for point in result.curve], dtype=np.float64)
        ax.plot(participants, values, color=colour, linestyle="-" if design == "RDS" else "-.", label=design)
        ax.fill_between(participants, values - margins, values + margins, color=colour, alpha=0.15, linewidth=0)
        if result.participants:
            ax.plot(
                result.participants, values[participants.index(result.participants)], "o", color=colour, markersize=4
            )
    if aim is not None:
        ax.axhline(scale * aim, color=GREY, linestyle="--", linewidth=0.8)
    lengths = [point["participants"] for result in by_design.values() for point in result.curve]
    ax.set(xlabel="Participants", ylabel=unit, xscale="log", xlim=(min(lengths) / 1.05, max(lengths) * 1.05))
    size_scale(ax.xaxis, min(lengths), max(lengths))
    floor = 1 if unit == "Ratio" else 0
    bottom = max(ax.get_ylim()[0], floor) if column in ("within_precision", "coverage") else floor
    ax.set_ylim(bottom, max(min(ax.get_ylim()[1], _HIGHEST[unit]), bottom + 1))
    ax.legend(frameon=False, fontsize=7)
