"""The time and memory of `netcrc study` and `netcrc plan` as whole commands, against their limits."""

import sys
import tempfile
from pathlib import Path

from analyse import measure

STUDIES = Path(__file__).parents[1] / "examples" / "studies"
# Cheap replicates, so that there can be very many of them.
COUNTS = """
population = {counts = "poisson", mean = 1, size = 1000}
estimator = {method = ["chao", "zelterman"], interval = "none"}
"""


def study(file, *options):
    with tempfile.TemporaryDirectory() as folder:
        return measure("-m", "netcrc", "study", file, "--out", folder, "--seed", 1, *options, repeats=1)


def tables(jobs):
    return sum(study(STUDIES / f"piatek-table-{number}.toml", "--jobs", jobs)[0] for number in (9, 10, 11))


def main():
    study(STUDIES / "piatek-table-10.toml", "--replicates", 1)  # compiles, if that is still to do
    two, one = tables(2), tables(1)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "counts.toml").write_text(COUNTS)
        few, many = (study(file, "--replicates", number, "--jobs", 1)[1] for number in (100_000, 1_000_000))
    plan, _ = measure("-m", "netcrc", "plan", "--size", 500, "--mean-degree", 5, "--seed", 1, repeats=1)
    rows = [
        ("Tables 9 to 11 with two workers, s", two, "under 300", two < 300),
        (f"Speed against one worker ({one:.0f} s)", one / two, "at least 1.7", one / two >= 1.7),
        (f"Memory at 1,000,000 replicates / 100,000 ({few:.0f} MB)", many / few, "under 1.05", many / few < 1.05),
        ("A plan for 500 people, s", plan, "under 60", plan < 60),
    ]
    for what, value, limit, met in rows:
        print(f"{what:54}{value:8.2f}   {limit:<14}{'met' if met else 'MISSED'}")
    sys.exit(not all(met for *_, met in rows))


if __name__ == "__main__":
    main()
