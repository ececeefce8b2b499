"""The estimates in netcrc's own JSON results, of any released version. Each body of data gives each of its own once."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from netcrc.size import calibrated, successive
from netcrc.size.methods import GIVEN, label_in_consensus
from netcrc.survey.words import normalise
from popsize.consensus.claims import Claim, fault_of
from popsize.distribution import LARGEST_SIZE
from popsize.results import Estimate, Finding, InputError

Document: TypeAlias = Mapping[str, Any]
_FORMAT = 1
_CURE = "Give what netcrc analyse, estimate or recapture prints with --json, unchanged."


@dataclass(frozen=True)
class Result:
    """The claims `by_site`, where None is a result without sites. Its `groups` may stand for sites.

    Two results with the same `data` are of one survey, register or table of sources. `by` is the column of the
    groups, and `sources` has the name and the number of people of each source.
    """

    name: str
    data: str
    by_site: Mapping[str | None, Sequence[Claim]]
    groups: Mapping[str | None, Sequence[Claim]] = field(default_factory=dict)
    round: str | None = None
    findings: tuple[Finding, ...] = ()
    by: str = ""
    sources: frozenset[tuple[str, float]] = frozenset()


def is_json(content: bytes) -> bool:
    """In any of the encodings that a shell may have given it."""
    return content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")


def parse(content: bytes, name: str) -> Document:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{name}: this is not complete JSON.\n{_CURE}") from None


def read_result(document: Document, name: str) -> Result:
    version = document.get("format")
    if isinstance(version, int) and version > _FORMAT:
        raise InputError(f"{name}: a later version of netcrc wrote this.\nUpdate netcrc.")
    if "triangulator" in document:
        raise InputError(f"{name}: this is a consensus already.\nGive the files that it was made from.")
    try:
        return (_of_survey if "network_estimates" in document else _of_one_size)(document, name)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise InputError(f"{name}: this is not a result with a size.\n{_CURE}") from None


def _of_survey(document: Document, name: str) -> Result:
    """Its lists, multipliers and successive sampling. Its other sizes are these again, by other formulas."""
    survey, rounds, sites = document["survey"], document.get("rounds"), document.get("sites")
    findings: list[Finding] = []
    if rounds:
        message = f"{name}: only the last round, {rounds[-1]['label']}, is used."
        findings.append(Finding("last_round", message, severity="note"))
    whole = {**document, "participants": survey["participants"], "findings": (rounds or [document])[-1]["findings"]}
    places = {site["label"]: site for site in sites} if sites else {None: whole}
    if sites and (unplaced := _not_of_any_site(document["multipliers"], sites)):
        if len(sites) == 1:
            places[sites[0]["label"]] = {**sites[0], "multipliers": [*sites[0]["multipliers"], *unplaced]}
        else:
            message = f"{name}: a multiplier with one count for all sites is left out."
            findings.append(Finding("left_out", message, "Give each site its own count, in a --site-table."))
    by_site = {}
    for site, place in places.items():
        where = name if site is None else f"{name}, {site}"
        by_site[site] = list(_survey_claims(place, name, where, findings))
    data = [survey.get(key) for key in ("participants", "seeds", "observed", "wave_sizes", "chain_sizes")]
    return Result(name, repr(data), by_site, round=rounds[-1]["label"] if rounds else None, findings=tuple(findings))


def _not_of_any_site(multipliers: Sequence[Document], sites: Sequence[Document]) -> list[Document]:
    in_sites = {estimate["column"] for site in sites for estimate in site["multipliers"]}
    return [estimate for estimate in multipliers if estimate["column"] not in in_sites]


def _survey_claims(place: Document, name: str, where: str, findings: list[Finding]) -> Iterator[Claim]:
    participants = place["participants"]
    by_method = {estimate["method"]: estimate for estimate in place["network_estimates"] if estimate["size"]}
    if successive.METHOD in by_method and not successive.is_evidence(found["code"] for found in place["findings"]):
        del by_method[successive.METHOD]
        message = f"{where}: successive sampling is left out, as its size comes from the guess more than the survey."
        findings.append(Finding("left_out", message, severity="note"))
    for method in (calibrated.METHOD, successive.METHOD):
        if method in by_method:
            yield from _claims(by_method[method], label_in_consensus(method), name, participants, where, findings)
    for estimate in place.get("multipliers", ()):
        label, seen = label_in_consensus(estimate["method"], estimate["column"]), max(participants, estimate["count"])
        yield from _claims(estimate, label, name, seen, where, findings)
    if place["recommended"]["method"] == GIVEN:  # it comes from another study
        yield from _claims(place["recommended"], label_in_consensus(GIVEN), None, participants, where, findings)


def _of_one_size(document: Document, name: str) -> Result:
    """Of counts or of several sources. The other estimates in it are of the same data."""
    label, data = (
        ("Counts", document["frequencies"]) if "frequencies" in document else ("Sources", document["histories"])
    )
    counts = sorted(data.values()) if isinstance(data, Mapping) else data  # the sources may come in any order
    findings: list[Finding] = []
    if document["recommended"].get("lower_bound"):
        message = f"{name}: its size is only a lower bound, and may pull the consensus down."
        findings.append(Finding("lower_bound", message, "To use it as one, leave it out and give it as the floor."))
    whole = list(_claims(document["recommended"], label, name, sum(counts), name, findings))
    seen = document.get("observed_in_groups", {})
    groups = {
        group: list(_claims(estimate, label, name, seen.get(group, 1), f"{name}, {group}", findings))
        for group, estimate in document.get("groups", {}).items()
    }
    by = str(document.get("provenance", {}).get("by") or "")
    sources = frozenset((normalise(source), people) for source, people in document.get("sources", {}).items())
    return Result(name, repr((label, counts)), {None: whole}, groups, findings=tuple(findings), by=by, sources=sources)


def _claims(
    stored: Document, label: str, survey: str | None, seen: float, where: str, findings: list[Finding]
) -> Iterator[Claim]:
    """One, or else a finding that says why not."""
    size, lower, upper, level = (stored.get(key) for key in ("size", "lower", "upper", "confidence_level"))
    if size is not None and lower is None:
        raise InputError(f"{where}: the estimate {label!r} has no interval.\nRun it again, with a confidence level.")
    if fault := fault_of(size, lower, LARGEST_SIZE + 1 if upper is None else upper):
        reason = f" ({stored['reason']})" if stored.get("reason") else ""
        message = f"{where}: the estimate {label!r} is left out, as it {fault[0]}{reason}."
        findings.append(Finding("left_out", message, "To use it, give it with both limits in a table." * bool(size)))
        return
    assert lower is not None
    estimate = Estimate(
        method=stored["method"], family=None, size=size, lower=lower, upper=upper, confidence_level=level
    )
    yield Claim.of(estimate, label, survey, min(seen, lower))
