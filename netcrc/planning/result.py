"""A plan, and what to know beside its number: an aim out of reach and why, dying chains, hopeful assumptions."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from netcrc.planning.curves import LARGEST_ERROR
from netcrc.planning.search import WITHOUT_HABITS, Search, SearchResult
from netcrc.report import Reportable
from netcrc.simulation.designs import RespondentDriven
from popsize.diagnostics import minimum_capture_proportion
from popsize.results import Finding, plain

FORMAT = 1
DESIGNS = ("srs", "rds")
ByDesignAndSize: TypeAlias = Mapping[str, Mapping[int, SearchResult]]
_OFTEN_DIE, _LEAST_COVERAGE = 0.25, 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Reportable):
    """How many people to interview, as `plan_survey` found it.

    It prints as in the terminal, and `write_report` makes a page for a funder. `to_frame` has the curves of
    performance against the number of participants.

    Attributes
    ----------
    participants : dict
        For "srs" and "rds", the fewest that do at every guess at the size, or None if no sample size will do.
    participants_for_share : dict
        The same for the share with a trait. It is empty if the plan is for the size alone.
    found : mapping
        ``found[design][size]`` is the search at one guess at the size. It has the `participants`, the performance
        there (`check`) and at other numbers (`curve`), and the effects of `changes` to the survey.
    found_for_share : mapping
        The same for the share.
    findings : tuple of Finding
        What to know beside the number, such as why an aim is out of reach.
    provenance : mapping
        The version, the seed, and all that was assumed.

    Examples
    --------
    >>> import netcrc
    >>> plan = netcrc.plan_survey(200, 6, participants=40, kind="mixed", ideal=True, replicates=50, rng=1)
    >>> plan.participants
    {'srs': 40, 'rds': 40}
    >>> plan.found["rds"][200].check["precision"] < 0.5
    True
    """

    found: ByDesignAndSize
    findings: tuple[Finding, ...]
    provenance: Mapping[str, Any]
    found_for_share: ByDesignAndSize = field(default_factory=dict)

    @property
    def participants(self) -> dict[str, int | None]:
        """For each design, the fewest that do at every guess at the size, or None if no sample size will do."""
        return {design: largest_need(by_size) for design, by_size in self.found.items()}

    @property
    def participants_for_share(self) -> dict[str, int | None]:
        """The same as `participants`, for the share with a trait."""
        return {design: largest_need(by_size) for design, by_size in self.found_for_share.items()}

    def to_dict(self) -> dict[str, Any]:
        """Give the plan as plain values.

        Returns
        -------
        dict
            What ``netcrc plan --json`` prints.

        Examples
        --------
        >>> import netcrc
        >>> plan = netcrc.plan_survey(200, 6, participants=40, kind="mixed", ideal=True, replicates=50, rng=1)
        >>> plan.to_dict()["designs"]["rds"]["participants"]
        40
        """
        designs = {design: _answer(by_size) for design, by_size in self.found.items()}
        for design, by_size in self.found_for_share.items():
            designs[design]["share"] = _answer(by_size)
        return plain({"format": FORMAT, "designs": designs, "findings": self.findings, "provenance": self.provenance})

    def _rows(self) -> Iterator[dict[str, Any]]:
        for quantity, by_design in (("size", self.found), ("share", self.found_for_share)):
            for design, by_size in by_design.items():
                for size, result in by_size.items():
                    closing = {"minimum_capture_proportion": minimum_capture_proportion(size), "quantity": quantity}
                    for point in result.curve:
                        advised = point["participants"] == result.participants
                        yield {"design": design, "advised": advised, **point, **closing}


def largest_need(by_size: Mapping[int, SearchResult]) -> int | None:
    needs = [result.participants for result in by_size.values()]
    return max(filter(None, needs)) if all(needs) else None


def _answer(by_size: Mapping[int, SearchResult]) -> dict[str, Any]:
    sizes = [
        {"size": size, "minimum_capture_proportion": minimum_capture_proportion(size), **plain(result)}
        for size, result in by_size.items()
    ]
    return {"participants": largest_need(by_size), "sizes": sizes}


def review(results: Mapping[Search, SearchResult], provenance: Mapping[str, Any]) -> Iterator[Finding]:
    """Each kind of trouble is told once for each design and quantity, at the size where it is worst."""
    smallest = min(search.size for search in results)
    questions: dict[tuple[bool, str], list[tuple[Search, SearchResult]]] = {}
    for search, result in results.items():
        questions.setdefault((not _is_rds(search), search.aim.quantity), []).append((search, result))
    for _, by_size in sorted(questions.items()):
        if unmet := [(search, result) for search, result in by_size if result.participants is None]:
            yield _out_of_reach(*_worst(unmet, lambda result: result.check["precision"]), provenance)
            continue
        search, result = _worst(by_size, lambda result: result.check["participants"])
        if result.check["participants"] > smallest:
            message = f"{_where(search)}, it takes more participants than the {smallest:,} people of the lowest guess."
            yield Finding("range_too_wide", message, "Narrow the range with a pilot survey.")
        search, result = _worst(by_size, lambda result: -result.check["coverage"])
        if result.check["coverage"] + 2 * result.check["coverage_mcse"] < _LEAST_COVERAGE:
            message = (
                f"{_where(search)}, the 95% interval holds the true {search.aim.quantity} in only "
                f"{result.check['coverage']:.0%} of surveys."
            )
            yield Finding("low_coverage", message, "See from the curves whether more participants would help.")
    yield from _dying_chains([(search, result) for search, result in results.items() if result.participants])
    yield from _hopeful_assumptions(provenance)


def _out_of_reach(search: Search, result: SearchResult, provenance: Mapping[str, Any]) -> Finding:
    aim, best = search.aim, result.check
    limit, cause, advice = _limit(search, result, provenance)
    wanted, reached = margin(aim.precision, aim.quantity), margin(best["precision"], aim.quantity)
    verdict = "is sure to put" if limit == "too_close_to_call" else "puts"
    message = (
        f"{_where(search)}, no sample size up to {search.most:,} {verdict} the {aim.quantity} within {wanted}. "
        f"The best is {reached}, with {best['participants']:,} participants. {cause}"
    )
    evidence = {"quantity": aim.quantity, "size": search.size, "limit": limit}
    evidence |= {"best_precision": best["precision"], "participants": best["participants"]}
    return Finding("no_sample_size", message, advice, evidence=evidence)


def _limit(search: Search, result: SearchResult, provenance: Mapping[str, Any]) -> tuple[str, str, str]:
    """What keeps the aim out of reach: its name, a sentence, and advice."""
    aim, best = search.aim, result.check
    option = "--precision" if aim.quantity == "size" else "--share-precision"
    if best["precision"] <= aim.precision:
        return "too_close_to_call", "That is too close to call.", f"Give a wider {option}, or more --replicates."
    if best["failures"] > (1 - aim.assurance) / 2:
        cause = f"Too few names match: {best['failures']:.0%} of surveys give no estimate."
        return "few_matches", cause, "Get longer and fuller lists."
    if search.most == provenance["max_participants"] == best["participants"] and search.most < search.size / 2:
        return "max_participants", "The limit is --max-participants.", f"Raise it, or give a wider {option}."
    for change in result.changes:
        if change.change == WITHOUT_HABITS and change.clearly_helps:
            reached = margin(best["precision"] * change.error, aim.quantity)
            cause = f"People's habits limit it: with random answers and exact codes it would be about {reached}."
            return "habits", cause, f"Give a wider {option}. Better codes and fewer refusals help more than interviews."
    cause = "The network limits it: some people are seldom named or reached, however long the survey runs."
    return "network", cause, f"Give a wider {option}, or get longer and fuller lists."


def _dying_chains(met: list[tuple[Search, SearchResult]]) -> Iterator[Finding]:
    if met:
        search, result = _worst(met, lambda result: result.check["reseeded"])
        if result.check["reseeded"] > _OFTEN_DIE:
            message = (
                f"{_where(search)}, all chains die before {result.participants:,} interviews in "
                f"{result.check['reseeded']:.0%} of surveys. The plan assumes that you then find new seeds."
            )
            yield Finding("seeds_added", message, "Keep seeds in reserve, or give more coupons.")


def _hopeful_assumptions(provenance: Mapping[str, Any]) -> Iterator[Finding]:
    if provenance["ideal"]:
        message = "The plan is for an ideal survey. Real ones have habits that call for more participants."
        yield Finding("ideal_assumptions", message, "Leave out --ideal to plan for those.", "note")
    if {"kind", "clustering", "sociability"} & {*provenance["given"]}:
        message = "The plan is for the sort of network that you described. Other sorts may need more participants."
        advice = "Give only a size and a mean degree for a plan that holds over many kinds."
        yield Finding("network_assumed", message, advice, "note")


def _worst(
    by_size: list[tuple[Search, SearchResult]], badness: Callable[[SearchResult], float]
) -> tuple[Search, SearchResult]:
    return max(by_size, key=lambda pair: badness(pair[1]))


def _is_rds(search: Search) -> bool:
    return isinstance(search.setup.design, RespondentDriven)


def _where(search: Search) -> str:
    return f"With {'RDS' if _is_rds(search) else 'SRS'} among {search.size:,} people"


def margin(error: float, quantity: str) -> str:
    """How far off an estimate is: "25%" of a size, or "5 points" of a share."""
    if error >= 0.99 * LARGEST_ERROR:  # too many surveys give no estimate
        return f"{LARGEST_ERROR:.0%} or more" if quantity == "size" else "100 points"
    digits = f"{100 * error:.2g}" if error < 0.1 else f"{100 * error:.0f}"
    return f"{digits}%" if quantity == "size" else f"{digits} points"
