"""Estimates to be combined, from tables and from netcrc's results: by site, each once, and all of one round."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

from netcrc.reading import estimate_sites
from netcrc.reading.cells import limits
from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.sources import Upload, load, load_all
from netcrc.reading.estimate_sites import site_key
from netcrc.reading.estimate_tables import Row, read_rows
from netcrc.reading.stored_results import Result, is_json, parse, read_result
from netcrc.report import Reportable
from netcrc.survey.words import normalise
from popsize.consensus.claims import Claim
from popsize.consensus.tables import beliefs_in, counted_once, is_repeat
from popsize.results import Finding, InputError

_MOST_IN_A_SITE = 50


@dataclass(frozen=True)
class SiteEstimates:
    """`label` is None where there are no sites. `beliefs` has what a table says of its floor and prior."""

    label: str | None
    claims: Sequence[Claim]
    beliefs: Mapping[str, float]


@dataclass(frozen=True)
class Estimates:
    sites: Sequence[SiteEstimates]
    names: Sequence[str]
    findings: tuple[Finding, ...]


def read_estimates(source: Any, encoding: str | None = None, sheets: Sequence[str] = ()) -> Estimates:
    given = list(_with_sites(source))
    if not given:
        raise InputError("No file was given.\nGive a table of estimates, or results that netcrc printed with --json.")
    names = _names([part for _, part in given])
    opened = [
        _placed(one, site)
        for (site, part), name in zip(given, names, strict=True)
        for one in _open(part, name, encoding, sheets)
    ]
    # A result of more sources comes first, as it stands for those of some of them.
    results = sorted((one for one in opened if isinstance(one, Result)), key=lambda one: (-len(one.sources), one.name))
    tables = [read_rows(part) for part in opened if isinstance(part, Sheet)]
    typed = [row for rows, _ in tables for row in rows]
    findings = [finding for result in results for finding in result.findings]
    findings += (finding for _, of_table in tables for finding in of_table)

    named = [(site, result.name) for result in results for site in result.by_site if site]
    named += [(row.site, row.place) for row in typed if row.site]
    first_named = {site_key(site): (site, place) for site, place in reversed(named)}
    labels = {site_key(site): first_named[site_key(site)][0] for site, _ in named}
    if labels:
        results = [estimate_sites.among_sites(result, labels) for result in results]
        _require_sites(results, [rows for rows, _ in tables], dict(first_named[key] for key in labels))
    results = _without_parts(results, findings)
    if not labels:
        findings += estimate_sites.review_one_population(results)
    surveys = _surveys(results, findings)
    stored = _stored_rows(results, surveys, findings)
    typed = [replace(row, claim=_in_survey(row.claim, surveys)) for row in typed]
    _require_one_round([*stored, *typed])
    if not (stored or typed):
        said = " ".join(f"{finding.message} {finding.advice}".strip() for finding in findings)
        raise InputError(f"There is no estimate to combine.\n{said or 'None of these results has a size.'}")

    sites = []
    for key in labels or [site_key(None)]:
        of_results, of_tables = ([row for row in rows if site_key(row.site) == key] for rows in (stored, typed))
        claims = _told_apart(_each_once(of_results, of_tables, findings))
        sites.append(SiteEstimates(labels.get(key), claims, beliefs_in((row.place, row.beliefs) for row in of_tables)))
    return Estimates(sites, [part.name for part in opened], tuple(findings))


def _with_sites(source: Any, site: str | None = None) -> Iterator[tuple[str | None, Any]]:
    """Each input, with the site that it was given: as SITE=FILE, or in a mapping that is not itself a result."""
    if isinstance(source, list | tuple):
        for part in source:
            yield from _with_sites(part, site)
    elif isinstance(source, Mapping) and not {"format", "recommended"} & source.keys():
        for label, part in source.items():
            yield from _with_sites(part, str(label))
    elif site is None and _has_site(source):
        label, _, path = str(source).partition("=")
        yield label, path
    else:
        yield site, source


def _has_site(part: object) -> bool:
    """A file may have "=" in its own name."""
    is_path = isinstance(part, str | os.PathLike)
    return is_path and "=" in str(part) and not os.path.exists(str(part))  # noqa: PTH110 (Path.exists can raise)


def _placed(part: Result | Sheet, site: str | None) -> Result | Sheet:
    if site is not None and not site_key(site):
        raise InputError(f"{part.name}: its site has no name.\nWrite one before it, as in SITE={part.name}.")
    if isinstance(part, Result):
        return estimate_sites.at_site(part, site and site.strip())
    if site:
        raise InputError(f"{part.name}: only a result takes a site's name before it.\nGive a table a column 'site'.")
    return part


def _require_sites(results: Sequence[Result], tables: Sequence[Sequence[Row]], places: Mapping[str, str]) -> None:
    if unplaced := next((row for rows in tables for row in rows if row.site is None), None):
        raise InputError(
            f"{unplaced.place}: other estimates have a site, and this has none.\n"
            f"Name it in a column 'site'. The others have {', '.join(places)}."
        )
    by_file = [set(map(site_key, result.by_site)) for result in results]
    by_file += [{site_key(row.site) for row in rows} for rows in tables]
    estimate_sites.require_distinct(places, by_file)
    estimate_sites.require_one_place(results)


def _names(given: Sequence[Any]) -> Iterator[str]:
    """A file's name, with as many of its folders as tell it from the others."""
    paths = [Path(part.name if isinstance(part, Upload) else part).parts if _is_file(part) else () for part in given]
    for number, path in enumerate(paths, 1):
        others = set(paths) - {path}
        depths = (depth for depth in range(1, len(path)) if all(other[-depth:] != path[-depth:] for other in others))
        yield str(Path(*path[-next(depths, len(path)) :])) if path else f"Result {number}"


def _is_file(part: object) -> bool:
    return isinstance(part, str | os.PathLike | Upload)


def _open(part: Any, name: str, encoding: str | None, sheets: Sequence[str]) -> Sequence[Result | Sheet]:
    if isinstance(part, Reportable | Mapping):
        return [read_result(part if isinstance(part, Mapping) else part.to_dict(), name)]
    if _is_file(part):
        content = part.content if isinstance(part, Upload) else _read(Path(part))
        if is_json(content):
            return [read_result(parse(content, name), name)]
        part = Upload(name, content)
    if len(tables := load_all(part, encoding)) == 1:
        return tables
    return load_all(part, encoding, sheets) if sheets else [load(part, encoding)]  # which asks for a choice


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            limits.check(path.name, path.stat().st_size, limits.BYTES, "bytes")
            return file.read()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).\nGive the path of a file.") from None


def _without_parts(results: Sequence[Result], findings: list[Finding]) -> list[Result]:
    """A result of some of another's sources adds nothing to it."""
    kept: list[Result] = []
    for result in results:
        wholes = (one for one in kept if result.sources and result.sources <= one.sources)
        if whole := next((one for one in wholes if _sized_sites(result) <= _sized_sites(one)), None):
            message = f"{result.name} is left out, as {whole.name} has all of its sources already."
            findings.append(Finding("counted_once", message, "If you prefer it, give it without the other."))
        else:
            kept.append(result)
    return kept


def _sized_sites(result: Result) -> set[str]:
    return {site_key(site) for site, claims in result.by_site.items() if claims}


def _surveys(results: Sequence[Result], findings: list[Finding]) -> dict[str, str]:
    """Each result's survey, by its name. Those of the same data, or with a source in common, are of one."""
    surveys = {normalise(result.name): normalise(result.name) for result in results}
    for first, second in combinations(results, 2):
        shared = first.sources & second.sources if _sized_sites(first) & _sized_sites(second) else frozenset()
        if shared:
            message = (
                f"{first.name} and {second.name} share the source {min(shared)[0]!r}, so they count as one survey."
            )
            findings.append(Finding("shared_source", message, "Give all the sources to one run of netcrc recapture."))
        if shared or first.data == second.data:
            kept, merged = surveys[normalise(first.name)], surveys[normalise(second.name)]
            surveys = {name: kept if survey == merged else survey for name, survey in surveys.items()}
    return surveys


def _in_survey(claim: Claim, surveys: Mapping[str, str]) -> Claim:
    return replace(claim, survey=claim.survey and surveys.get(normalise(claim.survey), claim.survey))


def _stored_rows(results: Sequence[Result], surveys: Mapping[str, str], findings: list[Finding]) -> list[Row]:
    """An estimate that two results of the same data have counts once."""
    rows: dict[tuple[str, str, str], Row] = {}
    for result in results:
        of_result: Counter[tuple[str, str]] = Counter()  # two levels of one question may each be a multiplier
        for site, claims in result.by_site.items():
            for claim in claims:
                of_result[site_key(site), claim.label] += 1
                key = (result.data, site_key(site), f"{claim.label} {of_result[site_key(site), claim.label]}")
                row = Row(_in_survey(claim, surveys), result.name, site, result.round, {})
                if rows.setdefault(key, row) is not row:
                    findings.append(counted_once(claim, row.place, rows[key].place))
    return list(rows.values())


def _require_one_round(rows: Sequence[Row]) -> None:
    by_round = {site_key(row.round): row for row in reversed(rows) if row.round}
    if len(by_round) > 1:
        first, second, *_ = sorted(by_round.values(), key=lambda row: str(row.round))
        raise InputError(
            f"{first.place} is of the round {first.round}, and {second.place} of {second.round}.\n"
            "A population changes, so combine the estimates of one round at a time."
        )


def _each_once(stored: Sequence[Row], typed: Sequence[Row], findings: list[Finding]) -> list[Row]:
    """A row may repeat another, or have been copied from a result."""
    if len(stored) + len(typed) > _MOST_IN_A_SITE:
        message = f"There are over {_MOST_IN_A_SITE} estimates of one population."
        raise InputError(f"{message}\nIf they are of several places, name those in a column 'site'.")
    kept: list[Row] = []
    for row in (*stored, *typed):
        same = (
            other
            for other in kept
            if is_repeat(other.claim, row.claim) or (other in stored and _same_figures(other, row))
        )
        if earlier := next(same, None):
            findings.append(counted_once(row.claim, row.place, earlier.place))
        else:
            kept.append(row)
    return kept


def _same_figures(first: Row, second: Row) -> bool:
    if first.place == second.place:
        return False
    return all(
        abs(getattr(first.claim, name) - getattr(second.claim, name)) <= 0.5 for name in ("size", "lower", "upper")
    )


def _told_apart(rows: Sequence[Row]) -> list[Claim]:
    times = Counter(row.claim.label for row in rows)
    return [
        replace(row.claim, label=f"{row.claim.label} ({row.place})") if times[row.claim.label] > 1 else row.claim
        for row in rows
    ]
