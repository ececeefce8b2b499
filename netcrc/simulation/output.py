"""What `netcrc simulate` writes and prints. People have the same made-up names in the survey and in its network."""

import io
import json
import math
import shlex
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from netcrc.report.terminal import inert
from netcrc.simulation.answers import NO_ANSWER, Answers
from netcrc.simulation.designs import Sample, SamplingDesign
from netcrc.simulation.ergm.model import ERGM
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.network import Network
from netcrc.survey import SEED, trace_recruitment
from popsize.results import Finding, counted, plain
from popsize.version import __version__

if TYPE_CHECKING:
    from netcrc.simulation.sites import SimulatedStudy


def name_people(network: Network, sample: Sample, seed: int) -> list[str]:
    """The participants in their order, then the others shuffled, so that no name betrays a row of a user's file."""
    others = np.setdiff1d(np.arange(network.size), sample.people)
    in_order = np.concatenate([sample.people, np.random.default_rng(seed).permutation(others)])
    place_of_person = np.argsort(in_order)
    return [f"sim-{place + 1}" for place in place_of_person.tolist()]


def survey_csv(network: Network, answers: Answers, names: list[str]) -> str:
    """The long layout: a row for each nomination, and one for a participant who named nobody."""
    spelt = partial(_spelt, answers, names)
    columns = _participant_columns(network, answers, names)
    lists: list[list[str]] = [[] for _ in answers.sample.people]
    for nominator, name in zip(answers.nominator.tolist(), answers.named.tolist(), strict=True):
        lists[nominator].append(spelt(name))
    rows = [(*columns, "nominee")]
    for *about_participant, listed in zip(*columns.values(), lists, strict=True):
        rows += [(*about_participant, name) for name in listed or [""]]
    return "".join(",".join(row) + "\n" for row in rows)


def _spelt(answers: Answers, names: list[str], name: int) -> str:
    if name == NO_ANSWER:
        return ""
    if answers.collision_rate is not None:
        return f"code-{name}"
    return names[name] if name < len(names) else f"typo-{name - len(names) + 1}"


def _participant_columns(network: Network, answers: Answers, names: list[str]) -> dict[str, list[str]]:
    spelt = partial(_spelt, answers, names)
    people, recruiters = answers.sample.people, answers.sample.recruiter
    ids = [names[person] for person in people.tolist()]
    columns = {"participant": ids}
    if answers.collision_rate is not None or answers.has_code is not None:
        own_codes = (
            answers.own_code if answers.has_code is None else np.where(answers.has_code, answers.own_code, NO_ANSWER)
        )
        columns["code"] = list(map(spelt, own_codes.tolist()))
    if recruiters is not None:
        columns["recruiter"] = ["" if recruiter == SEED else ids[recruiter] for recruiter in recruiters.tolist()]
    if answers.for_recruiter is not None:
        columns["check"] = list(map(spelt, answers.for_recruiter.tolist()))
    if not np.isnan(answers.degree).all():
        columns["degree"] = ["" if math.isnan(degree) else f"{degree:.0f}" for degree in answers.degree.tolist()]
    if "district" in network.attributes:
        columns["district"] = network.attributes["district"][people].astype(str).tolist()
    if "trait" in network.attributes:
        columns["trait"] = np.where(network.attributes["trait"][people], "yes", "no").tolist()
    return columns


def network_file(network: Network, names: list[str], suffix: str) -> str | bytes:
    """GraphML with the attributes, or an edge list in which a person without ties has a row alone."""
    if suffix == ".graphml":
        import networkx as nx

        buffer = io.BytesIO()
        graph = nx.relabel_nodes(network.to_networkx(), dict(enumerate(names)))
        nx.write_graphml_xml(graph, buffer)
        return buffer.getvalue()
    sources, targets = network.links().T.tolist()
    ties = [f"{names[source]},{names[target]}\n" for source, target in zip(sources, targets, strict=True)]
    isolates = [f"{names[person]},\n" for person in np.flatnonzero(network.degree == 0)]
    return "".join(["source,target\n", *ties, *isolates])


def summarise(
    network: Network,
    model: ERGM | None,
    design: SamplingDesign,
    errors: ReportingErrors,
    answers: Answers,
    more_findings: tuple[Finding, ...],
    seed: int,
) -> dict[str, Any]:
    survey = answers.to_survey()
    recruiter = survey.recruiter
    return {
        "format": 1,
        "population": {
            "size": network.size,
            "mean_degree": network.mean_degree,
            "clustering": network.clustering,
            "trait_share": float(network.attributes["trait"].mean()) if "trait" in network.attributes else None,
            "coefficients": model and model.coefficients,
        },
        "survey": {
            "design": "srs" if recruiter is None else "rds",
            "participants": survey.participants,
            "seeds": None if recruiter is None else int((recruiter == SEED).sum()),
            "waves": None if recruiter is None else int(trace_recruitment(recruiter)[1].max()),
            "nominations": len(survey.nominee),
            "observed": survey.observed,
            "collision_rate": survey.collision_rate,
        },
        "findings": plain(survey.findings + more_findings),
        "provenance": {"version": __version__, "seed": seed, "design": plain(design), "errors": plain(errors)},
    }


def as_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False)


def as_text(summary: dict[str, Any], path: Path) -> str:
    population, survey = summary["population"], summary["survey"]
    lines = [f"Population: {_population_text(population)}"]
    if population["coefficients"]:
        terms = (f"{term} {coefficient:.4g}" for term, coefficient in population["coefficients"].items())
        lines.append(f"Model: {', '.join(terms)}")
    lines.append(f"Simulated {survey['design'].upper()}: {_survey_text(survey)}")
    return inert("\n".join([*lines, *_last_lines(summary, [str(path)])]))


def summarise_study(
    study: "SimulatedStudy", design: SamplingDesign, errors: ReportingErrors, seed: int
) -> dict[str, Any]:
    of_chains = {name: value for name, value in plain(design).items() if name != "participants"}
    has_codes = "code" in study.interviews
    return {
        "format": 1,
        "truth": plain(study.truths),
        "survey": {
            "design": "rds" if of_chains else "srs",
            "participants": len(study.interviews),
            "collision_rate": 1 / round(1 / errors.collision_rate) if errors.collision_rate and has_codes else None,
        },
        "findings": plain(study.findings),
        "provenance": {"version": __version__, "seed": seed, "design": of_chains, "errors": plain(errors)},
    }


def study_as_text(summary: dict[str, Any], path: Path, site_table: Path | None) -> str:
    survey, truths = summary["survey"], summary["truth"]
    rounds = dict.fromkeys(truth["round"] for truth in truths)
    lines = [f"Simulated {survey['design'].upper()}: {counted(survey['participants'], 'participant')}"]
    for label in rounds:
        lines += ["", *_truth_table(label, [truth for truth in truths if truth["round"] == label])]
    lines += ["", "Diagnosed, on_art and suppressed are shares of those who passed the step before."]

    arguments = [str(path), "--site", "site", *["--round", "round"] * (len(rounds) > 1), "--date", "date"]
    if site_table:
        arguments += ["--site-table", str(site_table)]
    arguments += ["--cascade", "hiv=positive,diagnosed=yes,on_art=yes,suppressed=yes"]
    arguments += ["--trait", "sex", "--mean", "age"]
    return inert("\n".join([*lines, *_last_lines(summary, arguments)]))


def _truth_table(round_label: str, truths: list[dict[str, Any]]) -> list[str]:
    """A row for each site."""
    rows = [[f"True in {round_label}", "size", *truths[0]["shares"], "mean age"]]
    for truth in truths:
        shares = ["none" if share is None else f"{share:.1%}" for share in truth["shares"].values()]
        rows.append([truth["site"] or "All sites", f"{truth['size']:,}", *shares, f"{truth['mean_age']:.1f}"])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [" ".join([label.ljust(first), *map(str.rjust, figures, widths)]) for label, *figures in rows]


def _last_lines(summary: dict[str, Any], arguments: list[str]) -> list[str]:
    """The findings, the seed, and the command that analyses the file."""
    lines = []
    for finding in summary["findings"]:
        mark = "!" if finding["severity"] == "warning" else "-"
        lines.append(f"{mark} {finding['message']} {finding['advice']}".rstrip())
    if rate := summary["survey"]["collision_rate"]:
        arguments = [*arguments, "--collision-rate", f"{rate:.6g}"]
    return [*lines, f"Seed {summary['provenance']['seed']}. Next: netcrc analyse {shlex.join(arguments)}"]


def _population_text(population: dict[str, Any]) -> str:
    people = f"{counted(population['size'], 'person', 'people')}, mean degree {population['mean_degree']:.2f}"
    if population["clustering"] is not None:
        people += f", clustering {population['clustering']:.3f}"
    if population["trait_share"] is not None:
        people += f", {population['trait_share']:.1%} with the trait"
    return people


def _survey_text(survey: dict[str, Any]) -> str:
    sample = counted(survey["participants"], "participant")
    if survey["seeds"]:
        sample += f" from {counted(survey['seeds'], 'seed')} in {counted(survey['waves'], 'wave')}"
    return f"{sample}, {counted(survey['observed'], 'name')} in all"
