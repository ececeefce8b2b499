"""The words of a plan's first page, for a funder who has not read the manual."""

import math
from collections.abc import Mapping
from typing import Any

from netcrc.planning.assumptions import OF_FORM
from netcrc.planning.result import Plan
from netcrc.planning.words import margin, typical_interval
from netcrc.report.page import Risk
from netcrc.simulation.habits import HABITS


def headline(plan: Plan) -> str:
    """It is for respondent-driven sampling, since a hidden population seldom allows a random sample."""
    worst = max(found.check["precision"] for found in plan.found["rds"].values())
    if fixed := plan.provenance["participants"]:
        return (
            f"{fixed:,} interviews: within {margin(worst, 'size')}"
            if worst < 1
            else f"{fixed:,} interviews are too few"
        )
    need = plan.participants["rds"]
    return f"About {_rounded_up(need):,} interviews" if need else "The aim is out of reach"


def statement(plan: Plan) -> str:
    assumed, need = plan.provenance, plan.participants["rds"]
    surveys = f"{100 * assumed['assurance']:g} of 100 surveys"
    checks = [found.check for found in plan.found["rds"].values()]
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
            f"would typically read: {typical_interval(checks[-1], None)}."
        )
    return words + _of_share(plan)


def _of_share(plan: Plan) -> str:
    if not plan.found_for_share:
        return ""
    assumed, need = plan.provenance, plan.participants_for_share["rds"]
    share = f" A share of {100 * assumed['share']:g}%"
    worst = margin(max(found.check["precision"] for found in plan.found_for_share["rds"].values()), "share")
    if assumed["participants"] or need is None:
        return f"{share} would be known to within {worst}{' at best' * (need is None)}."
    return (
        f"{share} takes about {_rounded_up(need):,} to be known within {margin(assumed['share_precision'], 'share')}."
    )


def _rounded_up(participants: int) -> int:
    step = 1 if participants < 50 else 5 if participants < 200 else 10 if participants < 1000 else 50
    return step * math.ceil(participants / step)


def background(assumed: Mapping[str, Any]) -> str:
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


def risks(assumed: Mapping[str, Any]) -> list[Risk]:
    """The directions are those of the number of interviews."""
    habits = "people refuse, favour some friends or get codes wrong" + (
        "" if assumed["ideal"] else " more than assumed"
    )
    return [
        Risk("It takes more interviews if there are more people, or if they know fewer of each other.", "too low"),
        Risk(f"It also takes more if {habits}.", "too low"),
        Risk("This population's network may be easier or harder to survey than most.", "either way"),
    ]


def methods(assumed: Mapping[str, Any]) -> str:
    return (
        f"The survey was simulated with netcrc {assumed['version']}, in many simulated populations, and each time "
        "analysed by netcrc's recommended method. Smooth curves of the error against the number of participants were "
        "fitted to the results. A number of participants is advised if it meets the aim by two Monte Carlo errors."
    )


def legend(assumed: Mapping[str, Any]) -> list[str]:
    return [
        f"Margin is the error that {100 * assumed['assurance']:g}% of surveys stay within. Meet the aim is the share "
        "of surveys within the precision that was asked for; a survey without an estimate is a miss. The 95% interval "
        "is one of typical width, as the report would print it if the estimate were right. Chains die is the chance "
        "that all recruitment stops before the sample is full, so that new seeds are needed.",
        "What would help repeats the same surveys, in the largest population, with one thing changed. It gives the "
        "change in the mean error and in the interval's length, which for a size is on the log scale. Figures in "
        "brackets are Monte Carlo errors, in points: a change of less than two of them may be chance.",
    ]
