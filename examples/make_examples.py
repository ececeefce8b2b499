"""Write the example data again. None of it holds a real person."""

import csv
import random
from collections import Counter
from itertools import cycle, islice
from pathlib import Path

from netcrc import ReportingErrors
from netcrc.simulation.designs import RespondentDriven
from netcrc.simulation.sites import SimulatedStudy, simulate_study

HERE = Path(__file__).parent

# Piatek and Böhning (2023), Table 4: how many people were named 0, 1, 2, ... times.
PARTICIPANTS_NAMED = (1, 3, 5, 3, 0, 1, 2, 1)
OTHERS_NAMED = (0, 28, 6, 6, 5)


def case_study() -> list[tuple]:
    """The paper prints frequencies and no lists, so the nominations are dealt to the participants in turn."""
    times = [x for named in (PARTICIPANTS_NAMED, OTHERS_NAMED) for x, people in enumerate(named) for _ in range(people)]
    people = [f"constructed-{number:02}" for number in range(1, len(times) + 1)]
    turns = cycle(people[: sum(PARTICIPANTS_NAMED)])
    rows = [
        (participant, person)
        for person, x in zip(people, times, strict=True)
        for participant in islice(filter(person.__ne__, turns), x)
    ]
    return [("participant", "nominee"), *sorted(rows)]


def simulated_rds(size: int = 600, participants: int = 150) -> list[tuple]:
    """Two districts of 400 and 200 people, with five ties a person, nearly all inside the district."""
    rng = random.Random(1)
    district = ["North" if person < size * 2 // 3 else "South" for person in range(size)]
    ties = [set() for _ in range(size)]
    for a in range(size):
        for b in range(a):
            if rng.random() < (5 / district.count(district[a]) if district[a] == district[b] else 0.0003):
                ties[a].add(b)
                ties[b].add(a)
    recruiter = dict.fromkeys(range(0, size, size // 9))
    waiting = list(recruiter)
    for person in waiting:
        free = sorted(ties[person] - set(recruiter))
        for recruit in rng.sample(free, min(2, len(free), participants - len(recruiter))):
            recruiter[recruit] = person
            waiting.append(recruit)
    code = dict(enumerate(f"sim-{number}" for number in rng.sample(range(1000, 10_000), size)))
    rows = [
        (code[person], code.get(recruiter[person]), len(ties[person]), district[person], code.get(friend))
        for person in recruiter
        for friend in sorted(ties[person]) or [None]
    ]
    return [("participant", "recruiter", "degree", "district", "nominee"), *rows]


def simulated_register(size: int = 2000) -> list[tuple]:
    """Visits to a clinic, at a rate that depends on sex and age. Those with none are not on the register."""
    rng, rows = random.Random(1), []
    for _ in range(size):
        sex, age, months = rng.choice(["female", "male"]), rng.randint(18, 60), rng.choice([6, 12])
        mean, visits = months * 0.08 * (1.6 if sex == "female" else 1) * 1.02 ** (age - 40), 0
        while (mean := mean - rng.expovariate(1)) > 0:
            visits += 1
        rows += [(visits, sex, age, months)] * (visits > 0)
    return [("visits", "sex", "age", "months"), *rows]


def simulated_sources(size: int = 2000) -> dict[str, list[tuple]]:
    """One population in three layouts. Some of its people are easier for every source to find, and women more so."""
    rng, reaches = random.Random(1), {"clinic": 0.2, "outreach": 0.25, "survey": 0.15}
    people = []
    for number in rng.sample(range(10**7, 10**8), size):
        sex = rng.choice(["female", "male", "male"])
        ease = rng.lognormvariate(0, 0.4) * (1.3 if sex == "female" else 0.8)
        people.append((f"sim-{number}", sex, tuple(int(rng.random() < ease * reach) for reach in reaches.values())))

    histories = Counter((sex, *history) for _, sex, history in people if any(history))
    # A round can ask only about the objects of the rounds before it.
    met = Counter((at + 1, *history[:at], "", "")[:3] for *_, history in people for at in range(3) if history[at])
    files = {
        "simulated-histories.csv": [("sex", *reaches, "count"), *((*key, histories[key]) for key in sorted(histories))],
        "simulated-tallies.csv": [("round", "bracelet", "mirror", "count"), *((*key, met[key]) for key in sorted(met))],
    }
    for at, name in enumerate(reaches):
        records = [(code, sex) for code, sex, history in people if history[at]]
        files[f"simulated-lists/{name}.csv"] = [("code", "sex"), *records]
    return files


def simulated_study() -> SimulatedStudy:
    """The same as the command in README.md gives."""
    design = RespondentDriven(400, seeds=8, coupons=3, uptake=0.6)
    return simulate_study(
        [3000, 1500, 800], [400, 300, 200], rounds=2, design=design, errors=ReportingErrors.field(), rng=1
    )


if __name__ == "__main__":
    files = {
        "case-study-constructed.csv": case_study(),
        "simulated-rds.csv": simulated_rds(),
        "simulated-register.csv": simulated_register(),
        **simulated_sources(),
    }
    for name, rows in files.items():
        (HERE / name).parent.mkdir(exist_ok=True)
        with (HERE / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    study = simulated_study()
    study.interviews.to_csv(HERE / "simulated-study.csv", index=False, lineterminator="\n")
    study.site_table.to_csv(HERE / "simulated-sites.csv", index=False, lineterminator="\n")
