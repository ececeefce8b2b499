"""What a table of estimates says beside its claims, and the checks that they are of one population, each once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from popsize.consensus.claims import Claim
from popsize.results import Finding, InputError

BELIEFS = ("floor", "prior_median", "prior_upper_quartile")
PLACES = frozenset({"site", "city", "town", "district", "region", "province", "county", "country"})
# Estimates that differ in one of these may be of different populations, so the column is not passed over.
MAY_DIVIDE = PLACES | {"location", "area", "population", "group", "round", "year", "wave"}


def require_one_population(rows: Sequence[Mapping[str, Any]]) -> None:
    for column in sorted(MAY_DIVIDE):
        if len({str(row.get(column)) for row in rows}) > 1:
            raise InputError(
                f"The column {column!r} suggests several sites, populations or times.\n"
                "Combine each by itself, or add sites up with netcrc.analyse_estimates and a column 'site'. "
                "If they are one, drop the column.",
                option="estimates",
            )


def beliefs_in(rows: Iterable[tuple[str, Mapping[str, Any]]]) -> dict[str, float]:
    """Of one site, from rows with their places. Each may give the people whom it saw as a floor: the highest holds."""
    beliefs: dict[str, float] = {}
    for place, row in rows:
        for name in (name for name in BELIEFS if name in row):
            if name != "floor" and beliefs.get(name, row[name]) != row[name]:
                raise InputError(f"{place}: there is another {name} already.\nGive one for each site, in one place.")
            beliefs[name] = max(beliefs.get(name, row[name]), row[name])
    return beliefs


def is_repeat(first: Claim, second: Claim) -> bool:
    return replace(first, label="") == replace(second, label="")


def counted_once(claim: Claim, place: str, earlier_place: str) -> Finding:
    message = f"{place}: {claim.label} is left out, as {earlier_place} has that estimate already."
    return Finding("counted_once", message, "If they differ, give only the one that you mean.")


def each_once(claims: Sequence[Claim]) -> tuple[list[Claim], list[Finding]]:
    kept: dict[str, Claim] = {}
    findings = []
    for number, claim in enumerate(claims, 1):
        if earlier := next((place for place, other in kept.items() if is_repeat(other, claim)), None):
            findings.append(counted_once(claim, f"Row {number}", earlier))
        else:
            kept[f"row {number}"] = claim
    return list(kept.values()), findings
