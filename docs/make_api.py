"""Write the reference in api.md from the docstrings: `make api`. What stands above the marker is written by hand."""

import inspect
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

from netcrc.report import Reportable

PAGE = Path(__file__).with_name("api.md")
MARKER = "<!-- `make api` writes the rest from the docstrings. -->"
# Each heading's link to the manual, its package, and the names under it.
TOPICS = {
    "Analysing a survey": (
        "[Your files](input.md), [the estimate](estimator.md), [shares](shares.md) and [the results](results.md)",
        "netcrc",
        "read_survey Survey analyse Analysis estimate_size estimate_share Share estimate_mean Mean",
    ),
    "Planning": ("[Planning](planning.md)", "netcrc", "plan_survey Plan"),
    "Simulating": (
        "[Simulation](simulation.md), [network models](ergm.md) and [studies](studies.md)",
        "netcrc",
        "srs rds ReportingErrors ERGM diagnose_trace plot_trace read_network Network populations.as_network "
        "populations.from_ties populations.Degenerate run_study StudyResult",
    ),
    "Analysing counts": ("[Counts](counts.md)", "netcrc", "analyse_counts CountAnalysis"),
    "Analysing several sources": ("[Several sources](sources.md)", "netcrc", "analyse_sources SourceAnalysis"),
    "Combining estimates": ("[The consensus](consensus.md)", "netcrc", "analyse_estimates ConsensusAnalysis"),
    "One estimate from counts": (
        "[Counts](counts.md) and [the formulas](methods.md)",
        "popsize",
        "estimate FrequencyTable diagnose Diagnostics ratio_regression RatioModel RatioRegression regress Regression "
        "GoodnessOfFit datasets",
    ),
    "Several sources, and one agreed size": ("[The methods](sources-methods.md)", "popsize", "recapture combine"),
    "In both packages": ("[Reading the results](results.md)", "netcrc", "Estimate Finding InputError NotEstimable"),
}


def page() -> str:
    introduction = PAGE.read_text(encoding="utf-8").partition(MARKER)[0]
    paragraphs = [introduction + MARKER, _contents()]
    for topic, (links, _, _) in TOPICS.items():
        paragraphs += [f"## {topic}", f"In the manual: {links}."]
        for name in names_under(topic):
            paragraphs += _entry(name)
    paragraphs.append("## Methods of every analysis, plan and study")
    paragraphs.append(_briefly(methods(Reportable)))
    return "\n\n".join(paragraphs) + "\n"


def names_under(topic: str) -> list[str]:
    _, package, names = TOPICS[topic]
    return [f"{package}.{name}" for name in names.split()]


def methods(kind: type) -> dict[str, Any]:
    """The public methods of a class, with those that it inherits from our own classes."""
    members = {name: getattr(kind, name, None) for name in dir(kind) if not name.startswith("_")}
    routines = {name: member for name, member in members.items() if inspect.isroutine(member)}
    return {name: routine for name, routine in routines.items() if is_ours(routine)}


def is_ours(thing: Any) -> bool:
    return (getattr(thing, "__module__", None) or "").startswith(("netcrc", "popsize"))


def sections(thing: Any) -> list[griffe.DocstringSection]:
    return griffe.Docstring(inspect.getdoc(thing) or "").parse("numpy", warnings=False)


def parameters(thing: Any) -> list[inspect.Parameter]:
    """Those that a caller may give. An exception without a constructor of its own has none."""
    if inspect.isclass(thing) and not is_ours(thing.__init__):
        return []
    listed = inspect.signature(thing).parameters.values()
    return [parameter for parameter in listed if parameter.name != "self" and not parameter.name.startswith("_")]


def _contents() -> str:
    rows = ["| Topic | Names |", "|---|---|"]
    for topic in TOPICS:
        links = [f"[`{name.partition('.')[2]}`](#{name.replace('.', '').lower()})" for name in names_under(topic)]
        rows.append(f"| {topic} | {', '.join(links)} |")
    return "\n".join(rows)


def _entry(name: str) -> Iterator[str]:
    thing = pkgutil.resolve_name(name)
    yield f"### {name}"
    if inspect.ismodule(thing):
        yield inspect.getdoc(thing)
        yield _briefly({member: getattr(thing, member) for member in thing.__all__})
        return
    parts = sections(thing)
    # A result is never made by hand, so its constructor is not shown.
    if inspect.isfunction(thing) or any(part.kind.value == "parameters" for part in parts):
        yield f"`{_call(name, thing)}`"
    yield from map(_markdown, parts)
    if inspect.isclass(thing):
        shared = methods(Reportable) if issubclass(thing, Reportable) else {}
        if particular := {name: method for name, method in methods(thing).items() if name not in shared}:
            yield "Methods:"
            yield _briefly(particular)


def _briefly(functions: dict[str, Any]) -> str:
    """Their parameters and examples are left to `help`, to keep the page short."""
    lines = []
    for name, function in functions.items():
        parts = [_markdown(part) for part in sections(function) if part.kind.value in ("text", "returns", "yields")]
        lines.append(_one_line(f"- `{_call(name, function)}` {' '.join(parts)}"))
    return "\n".join(lines)


def _call(name: str, thing: Any) -> str:
    signature = inspect.Signature([_without_type(parameter) for parameter in parameters(thing)])
    return f"{name}{signature}".replace("=Ellipsis", "=...")


def _without_type(parameter: inspect.Parameter) -> inspect.Parameter:
    is_plain = parameter.default is parameter.empty or isinstance(parameter.default, str | int | float | None)
    return parameter.replace(annotation=parameter.empty, default=parameter.default if is_plain else ...)


def _markdown(section: griffe.DocstringSection) -> str:
    match section.kind.value:
        case "text":
            return section.value
        case "parameters" | "attributes":
            return _table(section)
        case "returns" | "yields" | "raises":
            outcomes = [f"`{item.annotation}`: {_one_line(item.description)}" for item in section.value]
            return f"{section.kind.value.capitalize()} {' Also '.join(outcomes)}"
        case "examples":
            return "\n\n".join(
                f"```pycon\n{text}\n```" if text.startswith(">>>") else text for _, text in section.value
            )
        case _:
            return f"{section.title}: {section.value.description}"


def _table(section: griffe.DocstringSection) -> str:
    """Names that are described together share a row."""
    names: dict[tuple[str, str], list[str]] = {}
    for item in section.value:
        names.setdefault((str(item.annotation or ""), item.description), []).append(f"`{item.name}`")
    rows = [[section.kind.value.capitalize(), "Type", "Meaning"], ["---"] * 3]
    rows += [[", ".join(shared), kind, description] for (kind, description), shared in names.items()]
    return "\n".join("| " + " | ".join(_one_line(cell).replace("|", r"\|") for cell in row) + " |" for row in rows)


def _one_line(text: str) -> str:
    return " ".join(text.split())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
