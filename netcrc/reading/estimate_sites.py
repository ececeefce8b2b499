"""Which site each estimate is of. Two sites are never averaged, and one site is never added to itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from netcrc.reading.cells.words import simplify, unpadded
from netcrc.reading.stored_results import Result
from netcrc.reading.surveys.near_duplicates import differ_by_one_slip
from netcrc.survey.words import normalise
from popsize.consensus.tables import PLACES
from popsize.results import Finding, InputError

_TOTALS = {"total", "totals", "subtotal", "all", "allsites", "both", "overall", "combined", "pooled", "sum", "whole"}
_TOTALS |= {"national", "nationwide", "countrywide"}
_SHORTEST_NAME = 3  # a shorter word numbers its site, as in Zone B


def site_key(label: str | None) -> str:
    return unpadded(normalise(label or "").strip(".,;: "))


def at_site(result: Result, site: str | None) -> Result:
    """The result as of the `site` that the user gave it, or else with groups that are plainly sites as its sites."""
    if site is None:
        is_by_site = result.groups and simplify(result.by) in PLACES
        return replace(result, by_site=result.groups, groups={}) if is_by_site else result
    is_one_of_its_groups = len(result.groups) > 1 and site_key(site) in map(site_key, result.groups)
    if len(result.by_site) > 1 or is_one_of_its_groups:
        raise InputError(f"{result.name}: this is of several sites, and not of {site} alone.\nGive it without a site.")
    (claims,) = result.by_site.values()
    findings = result.findings
    if others := [own for own in at_site(result, None).by_site if own and site_key(own) != site_key(site)]:
        message = f"{result.name} names {', '.join(others)}, and all of it was taken to be of {site}."
        findings += (Finding("site_renamed", message, "If it is of another place, give it without a site."),)
    return replace(result, by_site={site: claims}, groups={}, findings=findings)


def among_sites(result: Result, sites: Mapping[str, str]) -> Result:
    """Where other files name `sites`, a result without any needs groups that stand for them."""
    if None not in result.by_site:
        return result
    if not set(map(site_key, result.groups)) & set(sites):
        raise InputError(
            f"{result.name}: other estimates have a site, and this has none.\n"
            f"Write its site before it, as in SITE={result.name}. The others have {', '.join(sites.values())}."
        )
    if strays := [str(group) for group in result.groups if site_key(group) not in sites]:
        message = f"{result.name}: no other file has the site {strays[0]!r}."
        raise InputError(f"{message}\nSpell it as they do, or give it a row in a table.")
    return replace(result, by_site=result.groups)


def review_one_population(results: Sequence[Result]) -> list[Finding]:
    """Of results that name no site."""
    for first, second in combinations([result for result in results if result.groups], 2):
        if set(map(site_key, first.groups)) != set(map(site_key, second.groups)):
            raise InputError(
                f"{first.name} and {second.name} have different groups, so they may be of different people.\n"
                f"Write each one's site before it, as in SITE={first.name}. "
                "Those of one site are weighed together, and different sites are added."
            )
    if len({result.data for result in results}) < 2:
        return []
    message = f"These name no site, and were taken as one population: {', '.join(one.name for one in results)}."
    advice = f"If they are of different places, write each one's site before it, as in SITE={results[0].name}."
    return [Finding("one_population", message, advice)]


def require_distinct(places: Mapping[str, str], by_file: Sequence[set[str]]) -> None:
    """`places` says where each site was first named. `by_file` has the keys of each file's sites."""
    for site, place in places.items():
        if len(places) > 1 and _is_total(site, [other for other in places if other != site]):
            raise InputError(
                f"{place}: {site!r} looks like a total of the other sites.\n"
                "Leave it out: the sites are added up, so it would count twice. If it is one place, rename it."
            )
    for first, second in combinations(places, 2):
        are_in_one_file = any({site_key(first), site_key(second)} <= keys for keys in by_file)
        if not are_in_one_file and _is_slip(first, second):
            raise InputError(
                f"{places[second]}: is the site {second!r} the {first!r} of {places[first]}?\n"
                "Spell them alike, or it would count twice. If they are two places, give one a fuller name."
            )


def _words(site: str) -> set[str]:
    return set(map(simplify, re.findall(r"\w+", site_key(site))))


def _is_total(site: str, others: Sequence[str]) -> bool:
    """By a word such as "all", or by joining the names of other sites, as "Amba and Bela" does."""
    words = _words(site)
    parts = [part for part in map(_words, others) if part < words]
    return bool(words & _TOTALS) or any(not first & second for first, second in combinations(parts, 2))


def _is_slip(first: str, second: str) -> bool:
    """Names that differ in a number or a letter of their own, as Zone A and Zone B do, are two places."""
    differing = _words(first) ^ _words(second)
    is_numbered = any(len(word) < _SHORTEST_NAME or re.search(r"\d", word) for word in differing)
    return not is_numbered and differ_by_one_slip(simplify(first), simplify(second))


def require_one_place(results: Sequence[Result]) -> None:
    for first, second in combinations(results, 2):
        if first.data == second.data and not set(map(site_key, first.by_site)) & set(map(site_key, second.by_site)):
            raise InputError(
                f"{first.name} and {second.name} are of the same data, and have different sites.\n"
                "Leave one out, or those people count twice."
            )
