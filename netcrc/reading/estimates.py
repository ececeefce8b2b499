"""Estimates to be combined, from tables and from netcrc's results: by site, each once, and all of one round."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from netcrc.reading.cells import limits
from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.sources import Upload, load, load_all
from netcrc.reading.cells.words import unpadded
from netcrc.reading.estimate_tables import Row, read_rows
from netcrc.reading.stored_results import Result, is_json, parse, read_result
from netcrc.report import Reportable
from netcrc.survey.words import normalise
from popsize.consensus.claims import Claim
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
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise InputError("No file was given.\nGive a table of estimates, or results that netcrc printed with --json.")
    by_file = (_open(part, name, encoding, sheets) for part, name in zip(given, _names(given), strict=True))
    opened = [part for of_file in by_file for part in of_file]
    results = sorted((part for part in opened if isinstance(part, Result)), key=lambda result: result.name)
    tables = [read_rows(part) for part in opened if isinstance(part, Sheet)]
    typed = [row for rows, _ in tables for row in rows]
    findings = [finding for result in results for finding in result.findings]
    findings += (finding for _, of_table in tables for finding in of_table)

    named = [*(site for result in results for site in result.by_site), *(row.site for row in typed)]
    labels = {_key(site): site for site in reversed(named) if site}
    stored = _stored_rows(results, labels, findings)
    _require_one_round([*stored, *typed])
    if labels and (unplaced := next((row for row in (*stored, *typed) if row.site is None), None)):
        raise _without_site(unplaced.place)
    if not (stored or typed):
        said = " ".join(f"{finding.message} {finding.advice}".strip() for finding in findings)
        raise InputError(f"There is no estimate to combine.\n{said or 'None of these results has a size.'}")

    sites = []
    for key in dict.fromkeys(map(_key, filter(None, named))) or [_key(None)]:
        of_results, of_tables = ([row for row in rows if _key(row.site) == key] for rows in (stored, typed))
        claims = _told_apart(_each_once(of_results, of_tables, findings))
        sites.append(SiteEstimates(labels.get(key), claims, _beliefs(of_tables)))
    return Estimates(sites, [part.name for part in opened], tuple(findings))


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


def _key(label: str | None) -> str:
    return unpadded(normalise(label or "").strip(".,;: "))


def _stored_rows(results: Sequence[Result], sites: Mapping[str, str], findings: list[Finding]) -> list[Row]:
    """Results of the same data are of one survey, and an estimate that both have counts once."""
    surveys: dict[str, str] = {}
    rows: dict[tuple[str, str, str], Row] = {}
    for result in results:
        survey, by_site = surveys.setdefault(result.data, normalise(result.name)), result.by_site
        if sites and None in by_site:
            if not result.groups or not set(map(_key, result.groups)) & set(sites):
                raise _without_site(result.name)
            if strays := [str(group) for group in result.groups if _key(group) not in sites]:
                message = f"{result.name}: no other file has the site {strays[0]!r}."
                raise InputError(f"{message}\nSpell it as they do, or give it a row in a table.")
            by_site = result.groups
        of_result: Counter[tuple[str, str]] = Counter()  # two levels of one question may each be a multiplier
        for site, claims in by_site.items():
            for claim in claims:
                of_result[_key(site), claim.label] += 1
                key = (result.data, _key(site), f"{claim.label} {of_result[_key(site), claim.label]}")
                row = Row(replace(claim, survey=claim.survey and survey), result.name, site, result.round, {})
                if rows.setdefault(key, row) is not row:
                    findings.append(_counted_once(row, rows[key]))
    return list(rows.values())


def _without_site(place: str) -> InputError:
    return InputError(
        f"{place}: other estimates have a site, and this has none.\n"
        "Give it in a table with a column 'site', or run it again with --site or --by."
    )


def _require_one_round(rows: Sequence[Row]) -> None:
    by_round = {_key(row.round): row for row in reversed(rows) if row.round}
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
        same = (other for other in kept if other.claim == row.claim or (other in stored and _same_figures(other, row)))
        if earlier := next(same, None):
            findings.append(_counted_once(row, earlier))
        else:
            kept.append(row)
    return kept


def _same_figures(first: Row, second: Row) -> bool:
    if first.place == second.place:
        return False
    return all(
        abs(getattr(first.claim, name) - getattr(second.claim, name)) <= 0.5 for name in ("size", "lower", "upper")
    )


def _counted_once(row: Row, earlier: Row) -> Finding:
    message = f"{row.place}: {row.claim.label} is left out, as {earlier.place} has that estimate already."
    return Finding("counted_once", message, "If they differ, give only the one that you mean.")


def _told_apart(rows: Sequence[Row]) -> list[Claim]:
    times = Counter(row.claim.label for row in rows)
    return [
        replace(row.claim, label=f"{row.claim.label} ({row.place})") if times[row.claim.label] > 1 else row.claim
        for row in rows
    ]


def _beliefs(rows: Sequence[Row]) -> dict[str, float]:
    """Of one site. Each estimate may give the people whom it saw as a floor, and the highest holds."""
    beliefs: dict[str, float] = {}
    for place, name, value in ((row.place, *belief) for row in rows for belief in row.beliefs.items()):
        if name != "floor" and beliefs.get(name, value) != value:
            raise InputError(f"{place}: an earlier row has another {name}.\nGive one for each site.")
        beliefs[name] = max(beliefs.get(name, value), value)
    return beliefs
