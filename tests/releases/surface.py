"""What the installed netcrc offers to programs, as plain data that can be kept and compared."""

import csv
import importlib
import inspect
import io
import json
import math
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import typer.main

import netcrc
import popsize
from netcrc.cli import app, main

# The keys under these depend on the data.
FREE_KEYS = ("evidence", "selected", "reasons")
POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
# What a program may rely on, beside the members without an underscore.
PROTOCOLS = ("__iter__", "__len__", "__getitem__", "_repr_html_")
TABLES = ("nomination_and_participation", "nomination", "non_participants")


def run_command(command):
    """The standard output of a command that has to succeed."""
    output, messages = io.StringIO(), io.StringIO()
    try:
        with redirect_stdout(output), redirect_stderr(messages):
            main(command.split())
    except SystemExit as stop:
        if stop.code:
            raise AssertionError(f"netcrc {command}\n{messages.getvalue()}") from None
    return output.getvalue()


def arguments(function):
    """How a function is called: "a, b=, *, c=" needs a, may get b by position or name, and c by name alone."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class
        return ""
    by_position, by_name = [], []
    for parameter in parameters:
        if parameter.kind not in VARIADIC:
            spelling = parameter.name + ("" if parameter.default is parameter.empty else "=")
            (by_position if parameter.kind in POSITIONAL else by_name).append(spelling)
    return ", ".join([*by_position, "*", *by_name] if by_name else by_position)


def members(thing, names):
    """The arguments of each of these members that exists, or None for one that cannot be called."""
    present = {name: getattr(thing, name) for name in names if hasattr(thing, name)}
    return {name: arguments(member) if callable(member) else None for name, member in present.items()}


def module_members(name):
    module = importlib.import_module(name)
    return members(module, module.__all__)


def result_members(program):
    """Run a program, and give the fields and methods of each variable that it sets."""
    variables = {}
    exec(program, {"netcrc": netcrc, "popsize": popsize}, variables)
    results = {name: result for name, result in variables.items() if not inspect.ismodule(result)}
    return {name: members(result, _public_names(result)) for name, result in results.items()}


def _public_names(result):
    return [name for name in dir(result) if not name.startswith("_") or name in PROTOCOLS]


def flags():
    """For each command, what each flag takes. An argument goes by its place."""
    offered = {}
    group = typer.main.get_command(app)
    for name, command in {"netcrc": group, **group.commands}.items():
        offered[name] = {}
        places = iter(range(1, len(command.params) + 1))
        for parameter in command.params:
            is_option = parameter.param_type_name == "option"
            spellings = [*parameter.opts, *parameter.secondary_opts] if is_option else [f"argument {next(places)}"]
            for spelling in spellings:
                offered[name][spelling] = _abilities(parameter)
    return offered


def _abilities(parameter):
    """Words that a later release may add to, and may not take from."""
    abilities = ["switch" if getattr(parameter, "is_flag", False) else "value"]
    if not parameter.required:
        abilities.append("optional")
    if parameter.multiple or parameter.nargs == -1:
        abilities.append("repeats")
    return " ".join(abilities)


def json_keys(value, path=""):
    """Each key's path, as in "tables.nomination.estimates[].size", with the kinds of value found there."""
    if isinstance(value, dict):
        yield path, "object"
        if not path.endswith(FREE_KEYS):
            for key, member in value.items():
                yield from json_keys(member, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        yield path, "list"
        for element in value:
            yield from json_keys(element, f"{path}[]")
            if isinstance(element, dict) and "method" in element:  # programs look an estimate up by these
                yield f"{path}[{element['method']} {element.get('family')}]", "object"
    else:
        yield path, {type(None): "null", bool: "flag", str: "text"}.get(type(value), "number")


def outputs(command):
    """The JSON keys of a command, and the columns of each CSV file that it writes in the current folder."""
    before = set(Path().rglob("*.csv"))
    document = json.loads(run_command(f"{command} --json"))
    kinds = {}
    for path, kind in json_keys(document):
        if kinds.get(path, "null") == "null":
            kinds[path] = kind
    written = sorted(set(Path().rglob("*.csv")) - before)
    return {
        "format": document["format"],
        "keys": kinds,
        "columns": {path.as_posix(): _header(path) for path in written},
    }


def as_read(export, traits):
    """What the reader finds in an export with no options, whatever numbers it gives to those who were only named."""
    survey = netcrc.read_survey(export)
    named_by = [sorted(survey.nominator[survey.nominee == person].tolist()) for person in range(survey.observed)]
    analysis = netcrc.analyse(survey, details=False, confidence_level=None, rng=1)
    return {
        "participants": survey.participants,
        "design": survey.design,
        **{name: _listed(getattr(survey, name)) for name in ("recruiter", "degree", "check", "has_code")},
        "participants_named_by": named_by[: survey.participants],
        "others_named_by": sorted(named_by[survey.participants :]),
        "traits": {trait: survey.groupings[trait].cells() for trait in traits},
        "tables": {name: list(analysis.times_named.table(name).frequencies) for name in TABLES},
    }


def _listed(column):
    return None if column is None else [None if math.isnan(value) else value for value in column.tolist()]


def _header(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return ",".join(next(csv.reader(file)))
