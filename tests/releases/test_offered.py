"""A program that was written against a release keeps working."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from releases import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/offered.json"))
OFFERED = {release: json.loads((release / "offered.json").read_text(encoding="utf-8")) for release in RELEASES}
CALIBRATION_FLAGS = {
    "netcrc.calibration.fit": ["--populations", "--jobs", "--keep", "--check"],
    "netcrc.calibration.score": ["files", "--number", "--participants", "--jobs"],
    "netcrc.estimators.shares.fitting.score": ["--populations"],
}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def broken_calls(then, now):
    """Why a call that suited the arguments `then` might not suit them `now`, in the spelling of `surface.arguments`."""
    old, new = (spelling.split(", ") if spelling else [] for spelling in (then, now))
    old_places, new_places = (
        [argument.rstrip("=") for argument in (listed[: listed.index("*")] if "*" in listed else listed)]
        for listed in (old, new)
    )
    if new_places[: len(old_places)] != old_places:
        yield "its positional arguments moved"
    new_names = {argument.rstrip("=") for argument in new}
    for argument in old:
        if argument != "*" and argument.rstrip("=") not in new_names:
            yield f"{argument.rstrip('=')} is gone"
    for argument in new:
        if argument != "*" and not argument.endswith("=") and argument not in old:
            yield f"{argument} is now required"


def broken_members(owner, then, now):
    for name, arguments in then.items():
        if name not in now:
            yield f"{owner}.{name} is gone"
        elif (arguments is None) != (now[name] is None):
            yield f"{owner}.{name} changed between a field and a method"
        elif arguments is not None:
            yield from (f"{owner}.{name}: {fault}" for fault in broken_calls(arguments, now[name]))


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        ("a, b=, d=, *, e=, c=", []),
        ("a=, b=, c=", []),
        ("b=, a=, *, c=", ["its positional arguments moved"]),
        ("a, *, b=, c=", ["its positional arguments moved"]),
        ("a, b=", ["c is gone"]),
        ("a, b, *, c=, d", ["b is now required", "d is now required"]),
    ],
)
def test_a_break_is_told_from_an_addition(now, faults):
    assert list(broken_calls("a, b=, *, c=", now)) == faults


@each_release
def test_names_and_their_arguments(release):
    faults = []
    for module, then in OFFERED[release]["modules"].items():
        faults += broken_members(module, then, surface.module_members(module))
    assert faults == []


@each_release
@pytest.mark.usefixtures("among_its_files")
def test_fields_and_methods_of_results(release):
    now = surface.result_members(tomllib.loads((release / "uses.toml").read_text(encoding="utf-8"))["program"])
    faults = []
    for result, then in OFFERED[release]["results"].items():
        faults += broken_members(result, then, now[result])
    assert faults == []


@each_release
def test_flags(release):
    then, now, faults = OFFERED[release]["flags"], surface.flags(), []
    for command, flags in then.items():
        for flag, abilities in flags.items():
            if lost := set(abilities.split()) - set(now[command].get(flag, "").split()):
                faults.append(f"{command} {flag} lost: {' '.join(sorted(lost))}")
        for flag, abilities in now[command].items():
            if flag not in flags and "optional" not in abilities:
                faults.append(f"{command} {flag} is new and required")
    assert faults == []


@pytest.mark.parametrize(
    ("release", "command"),
    [
        pytest.param(release, command, id=f"{release.name} {' '.join(command.split()[:2])}")
        for release in RELEASES
        for command in OFFERED[release]["outputs"]
    ],
)
@pytest.mark.usefixtures("among_its_files")
def test_json_keys_and_csv_columns(release, command):
    then, now = OFFERED[release]["outputs"][command], surface.outputs(command)
    assert now["format"] == then["format"]
    if "findings[]" in then["keys"] and "findings[]" not in now["keys"] and command.startswith("plan"):
        # An empty list shows no keys. The release noted its ideal assumptions, which now have to be asked for.
        now["keys"] |= {
            key: kind for key, kind in surface.outputs(f"{command} --ideal")["keys"].items() if "findings[]" in key
        }
    assert [key for key in then["keys"] if key not in now["keys"]] == []
    kinds = {key: {kind, now["keys"][key]} - {"null"} for key, kind in then["keys"].items()}
    assert {key: both for key, both in kinds.items() if len(both) > 1} == {}
    for file, header in then["columns"].items():
        assert set(header.split(",")) - set(now["columns"][file].split(",")) == set(), file


def test_the_populations_module_needs_no_import_of_its_own():
    program = "import netcrc, networkx; print(netcrc.populations.as_network(networkx.path_graph(4)).size)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.strip() == "4"


@pytest.mark.parametrize("command", CALIBRATION_FLAGS)
def test_the_commands_that_fit_and_score(command):
    usage = subprocess.run([sys.executable, "-m", command, "--help"], capture_output=True, text=True, check=True)
    assert [flag for flag in CALIBRATION_FLAGS[command] if flag not in usage.stdout.lower()] == []


def test_a_users_network_is_scored_as_the_manual_said(tmp_path):
    ties = "".join(f"p{person},p{(person + step) % 150}\n" for person in range(150) for step in (1, 7, 40))
    (tmp_path / "my-network.csv").write_text("source,target\n" + ties)
    command = "-m netcrc.calibration.score my-network.csv --participants 50 --number 2 --jobs 1"
    scores = subprocess.run([sys.executable, *command.split()], cwd=tmp_path, capture_output=True, text=True)
    assert scores.returncode == 0, scores.stderr
    assert "recommended" in scores.stdout.lower()


def test_the_shares_are_scored_as_the_manual_said():
    command = "-m netcrc.estimators.shares.fitting.score --populations 1"
    scores = subprocess.run([sys.executable, *command.split()], capture_output=True, text=True)
    assert scores.returncode == 0, scores.stderr
    assert "recommended" in scores.stdout.lower()
