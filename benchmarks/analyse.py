"""Time and memory of `netcrc analyse` as a whole command, on simulated surveys, against its limits."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

ANALYSE = ("-m", "netcrc", "analyse", "--seed", 1)
BARE_IMPORTS = ("-c", "import numpy, scipy.special")


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


class Row(NamedTuple):
    what: str
    value: float
    limit: float | None = None

    @property
    def missed(self) -> bool:
        return self.limit is not None and self.value > self.limit


def write_survey(path: Path, participants: int, names: int = 10) -> Path:
    """Respondent-driven, with uneven popularity, in a population of five times the sample."""
    rng = np.random.default_rng(1)
    popularity = rng.lognormal(0, 0.8, 5 * participants)
    named = rng.choice(len(popularity), (participants, names), p=popularity / popularity.sum())
    with path.open("w") as file:
        file.write("participant,recruiter,degree,nominee\n")
        for person, friends in enumerate(named):
            recruiter = f"person-{(person - 10) // 2}" if person >= 10 else ""
            file.writelines(f"person-{person},{recruiter},{names},person-{friend}\n" for friend in friends)
    return path


def write_study(path: Path, sites: int, participants: int = 500, traits: int = 50) -> Path:
    """Such a survey in each site, with a row for each participant and their answers to yes-or-no questions."""
    rng = np.random.default_rng(1)
    headings = ["site", "participant", "recruiter", "degree"]
    headings += [*(f"friend_{place}" for place in range(1, 6)), *(f"q{number}" for number in range(1, traits + 1))]
    rows: list[list[object]] = [[*headings]]
    for site in range(sites):
        for person in range(participants):
            recruiter = f"person-{(person - 10) // 2}" if person >= 10 else ""
            friends = [f"person-{friend}" for friend in rng.choice(5 * participants, 5, replace=False)]
            answers = np.where(rng.random(traits) < 0.3, "yes", "no")
            rows.append([f"site {site}", f"person-{person}", recruiter, rng.integers(5, 30), *friends, *answers])
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def run(*arguments: object) -> Cost:
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)


def measure(*arguments: object, repeats: int = 3) -> Cost:
    return Cost(*np.median([run(*arguments) for _ in range(repeats)], axis=0))


def start_up(survey: Path, repeats: int = 7) -> list[Row]:
    """The three commands take turns, so that a busy spell falls on all alike."""
    commands = (BARE_IMPORTS, (*ANALYSE, survey), (*ANALYSE, survey, "--json"))
    turns = [[run(*command).cpu_seconds for command in commands] for _ in range(repeats)]
    imports, screen, json = np.array(turns).T
    return [
        Row("Importing numpy and scipy.special, CPU s", np.median(imports)),
        Row("500 participants, times that", np.median(screen / imports), 2.5),
        Row("500 participants with --json, times that", np.median(json / imports), 2.5),
    ]


def whole_commands(small: Path, folder: Path) -> list[Row]:
    tenth, large = (write_survey(folder / f"{size}.csv", size) for size in (10_000, 100_000))
    pandas = measure("-c", f"import pandas; pandas.read_csv({str(large)!r}, dtype=str).nominee.value_counts()")
    of_tenth, of_large = measure(*ANALYSE, tenth), measure(*ANALYSE, large)
    with_report = measure(*ANALYSE, small, "--report", folder / "report.html")
    return [
        Row("netcrc --help, s", measure("-m", "netcrc", "--help").seconds, 0.5),
        Row("500 participants, s", measure(*ANALYSE, small).seconds, 3),
        Row("500 participants with the report, s", with_report.seconds, 6),
        Row("100,000 participants, s", of_large.seconds),
        Row("100,000 participants, MB", of_large.megabytes, 1000),
        Row("100,000 participants over 10,000, time", of_large.seconds / of_tenth.seconds, 12),
        Row("100,000 over pandas' reading and tally, time", of_large.seconds / pandas.seconds),
    ]


def several_sites(folder: Path) -> list[Row]:
    rows = []
    one, six = (write_study(folder / f"{sites}-sites.csv", sites) for sites in (1, 6))
    for output, options in (("screen", ()), ("report", ("--report", folder / "report.html"))):
        of_one = measure(*ANALYSE, one, "--trait", "q*", *options, repeats=1)
        of_six = measure(*ANALYSE, six, "--site", "site", "--trait", "q*", *options, repeats=1)
        rows += [
            Row(f"Six sites with 50 traits, {output}, CPU s", of_six.cpu_seconds),
            Row("  over one site with 50", of_six.cpu_seconds / of_one.cpu_seconds, 12),
            Row("  MB", of_six.megabytes, 1000),
        ]
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start-up", action="store_true", help="only 500 participants, beside the bare imports")
    parser.add_argument("--sites", action="store_true", help="only six sites of 500 with 50 traits, beside one")
    only = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small = write_survey(folder / "500.csv", 500)
        rows = [] if only.sites else start_up(small)
        if not (only.start_up or only.sites):
            rows += whole_commands(small, folder)
        if not only.start_up:
            rows += several_sites(folder)
    for row in rows:
        verdict = "" if row.limit is None else f"   limit {row.limit:<6}{'MISSED' if row.missed else 'met'}"
        print(f"{row.what:46}{row.value:8.2f}{verdict}")
    sys.exit(any(row.missed for row in rows))


if __name__ == "__main__":
    main()
