"""Time and memory of `netcrc analyse` as a whole command, on simulated surveys, against its limits."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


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


def measure(*arguments: object, repeats: int = 3) -> tuple[float, float]:
    """Median seconds on the clock, and peak megabytes."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {arguments}")
        runs.append((time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)))
    return tuple(np.median(runs, axis=0))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        analyse = ("-m", "netcrc", "analyse", "--seed", 1)
        small, tenth, large = (write_survey(folder / f"{size}.csv", size) for size in (500, 10_000, 100_000))
        peer, _ = measure("-c", f"import pandas; pandas.read_csv({str(large)!r}, dtype=str).nominee.value_counts()")
        tenth_seconds, _ = measure(*analyse, tenth)
        seconds, megabytes = measure(*analyse, large)
        rows = [
            ("netcrc --help, s", measure("-m", "netcrc", "--help")[0], 0.5),
            ("500 participants, s", measure(*analyse, small)[0], 3),
            ("500 participants with the report, s", measure(*analyse, small, "--report", folder / "report.html")[0], 6),
            ("100,000 participants, MB", megabytes, 1000),
            ("100,000 participants over 10,000, time", seconds / tenth_seconds, 12),
        ]
    for what, value, limit in rows:
        print(f"{what:42}{value:8.2f}   limit {limit:<6}{'met' if value <= limit else 'MISSED'}")
    print(f"100,000 participants take {seconds:.1f} s: {seconds / peer:.1f} times what pandas takes to read and tally.")
    sys.exit(any(value > limit for _, value, limit in rows))


if __name__ == "__main__":
    main()
