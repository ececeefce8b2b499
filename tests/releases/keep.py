"""Keep what the installed release offers and stores: cd tests && python -m releases.keep. See README.md."""

import json
import shutil
import sys
import tempfile
import tomllib
from contextlib import chdir, suppress
from pathlib import Path

from releases import surface

import netcrc


def offered(uses):
    return {
        "modules": {name: surface.module_members(name) for name in uses["modules"]},
        "results": surface.result_members(uses["program"]),
        "flags": surface.flags(),
        "outputs": {command: surface.outputs(command) for command in uses["commands"]},
    }


def store(uses, stored):
    stored.mkdir()
    surface.run_command(f"pseudonymise {uses['pseudonymise']} --out pseudonymised.csv")
    (stored / "analysis.json").write_text(
        surface.run_command("analyse pseudonymised.csv --seed 1 --resamples 40 --json")
    )
    shutil.copyfile("pseudonymised.csv", stored / "pseudonymised.csv")

    for export in sorted(Path("exports").glob("*")):
        (stored / "as-read").mkdir(exist_ok=True)
        as_read = surface.as_read(export, uses["traits"])
        (stored / "as-read" / f"{export.name}.json").write_text(json.dumps(as_read) + "\n")

    for name in uses["finished_studies"]:
        (stored / f"{name}.json").write_text(surface.run_command(f"study {name}.toml --out {name} --jobs 1 --json"))
        shutil.copytree(name, stored / name)

    variables = {"netcrc": netcrc}
    exec(uses["study_in_python"], variables)
    (stored / "in-python.json").write_text(netcrc.run_study(variables["study"], stored / "in-python", jobs=1).to_json())

    with suppress(KeyboardInterrupt):
        netcrc.run_study("unfinished.toml", stored / "unfinished", jobs=1, progress=_interrupt_after_one_task)


def _interrupt_after_one_task(done, total):
    if done:
        raise KeyboardInterrupt


def main():
    release = Path(__file__).resolve().parent / netcrc.__version__
    if (release / "offered.json").exists() or (release / "stored").exists():
        sys.exit(f"Release {release.name} is kept already, and what is kept never changes.")
    if not (release / "uses.toml").exists():
        sys.exit(f"{release} has no uses.toml. Copy it and inputs/ from the last release, and add what is new.")
    uses = tomllib.loads((release / "uses.toml").read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        shutil.copytree(release / "inputs", scratch, dirs_exist_ok=True)
        (release / "offered.json").write_text(json.dumps(offered(uses), indent=1) + "\n")
        store(uses, release / "stored")


if __name__ == "__main__":
    main()
