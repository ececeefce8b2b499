"""A simulated study of several sites and rounds, with its truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from netcrc.simulation.designs import RespondentDriven, SamplingDesign
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.interviews import interview_table
from netcrc.simulation.kinds import population_of_kind
from netcrc.simulation.limits import LARGEST_POPULATION, number, whole_number
from netcrc.simulation.people import CASCADE, HIV, draw_characters, draw_people
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import Trait
from popsize.results import Finding, InputError, counted
from popsize.seeds import Rng, seed_from

_NAMES = ("Riverside", "Hilltop", "Lakeside", "Old Port", "Crossroads", "Greenfield", "Saltmarsh", "Stonebridge")
_LAST_YEAR, _YEARS_APART = 2026, 2
_SMALLEST_SITE, _MOST_ROUNDS, _MOST_COUPONS = 30, 10, 20
_SHARE_OF_ADULTS = (0.005, 0.015)
_LIST_COLUMNS = r"^(code|check|friend_\d+)$"


@dataclass(frozen=True)
class Truth:
    """Of one site in one round, or with no `site` of all together.

    `people` and `shares` go by hiv, diagnosed, on_art, suppressed, female and clinic. The share at a step of the
    cascade is among those who passed the step before, and None if nobody did.
    """

    site: str | None
    round: str
    participants: int
    size: int
    adults: int
    people: dict[str, int]
    shares: dict[str, float | None]
    mean_age: float
    median_age: float


@dataclass(frozen=True, eq=False)
class SimulatedStudy:
    """`interviews` and `site_table` can be given to `read_survey` and `analyse` as they are."""

    interviews: pd.DataFrame
    site_table: pd.DataFrame
    truths: tuple[Truth, ...]
    findings: tuple[Finding, ...]

    def truth(self, site: str | None = None, round: str | None = None) -> Truth:
        """By default of all sites together, in the last round."""
        by_label = {(truth.site, truth.round): truth for truth in self.truths}
        return by_label[site, round or self.truths[-1].round]


def simulate_study(
    sizes: Sequence[int],
    participants: int | Sequence[int],
    *,
    rounds: int = 1,
    growth: float = 1.1,
    design: SamplingDesign | None = None,
    errors: ReportingErrors | None = None,
    hiv: Trait = HIV,
    kind: str = "cohorts",
    mean_degree: float | None = None,
    lists: bool = True,
    rng: Rng = None,
) -> SimulatedStudy:
    """A population of each size, surveyed in each round. Nobody is in two sites, and each round has new people.

    `sizes` and `hiv` are those of the last round, and `growth` is a round's size over that of the one before.
    `participants` is one number for every site or one for each, and takes the place of the `design`'s own.
    """
    rounds = whole_number("The number of rounds", rounds, 1, _MOST_ROUNDS, option="rounds")
    growth = number("The growth from one round to the next", growth, 0.2, 5, option="growth")
    designs = _designs(design, participants, len(sizes))
    names = [_NAMES[site] if site < len(_NAMES) else f"Site {site + 1}" for site in range(len(sizes))]
    size_of = _sizes_by_round(dict(zip(names, sizes, strict=True)), designs, rounds, growth)

    seed = seed_from(rng)
    of_sites = np.random.default_rng(seed)
    characters = draw_characters(len(sizes), of_sites)
    adults = np.round(np.array(sizes) / of_sites.uniform(*_SHARE_OF_ADULTS, len(sizes)), -3).astype(int).tolist()
    network_seeds = of_sites.integers(2**32, size=len(sizes)).tolist()  # a site keeps its sort of network

    tables, truths, findings = [], [], []
    for rounds_ago in reversed(range(rounds)):
        year = _year(rounds_ago)
        populations, interviewed = [], 0
        for site, name in enumerate(names):
            # The people are drawn first, so that they do not depend on the design.
            generator = np.random.default_rng([seed, site + 1, rounds_ago])
            network = population_of_kind(kind, size_of[name, year], mean_degree, network_seeds[site])
            people, about_hiv = draw_people(network, hiv, characters[site], rounds_ago, generator)
            answers = simulate_answers(network, designs[site], errors, generator)
            table = interview_table(answers, designs[site], people, year, generator)

            tables.append(pd.concat([pd.DataFrame({"site": name, "round": year}, table.index), table], axis=1))
            truths.append(_truth(name, year, len(table), adults[site], people))
            for finding in (*about_hiv, *answers.findings):
                findings.append(replace(finding, message=f"{name}, {year}: {finding.message}"))
            populations.append(people)
            interviewed += len(table)
        truths.append(_truth(None, year, interviewed, sum(adults), pd.concat(populations)))

    interviews = pd.concat(tables, ignore_index=True)
    site_table = _site_table(truths)
    if not lists:
        interviews = interviews.drop(columns=interviews.filter(regex=_LIST_COLUMNS).columns)
    if rounds == 1:
        interviews, site_table = interviews.drop(columns="round"), site_table.drop(columns="round")
    return SimulatedStudy(interviews, site_table, tuple(truths), tuple(findings))


def _year(rounds_ago: int) -> int:
    return _LAST_YEAR - _YEARS_APART * rounds_ago


def _designs(design: SamplingDesign | None, participants: int | Sequence[int], sites: int) -> list[SamplingDesign]:
    counts = np.atleast_1d(participants).tolist()
    if not sites or len(counts) not in (1, sites):
        raise InputError(
            f"There are {counted(len(counts), 'number')} of participants for {counted(sites, 'site')}.\n"
            "Give one number, or one for each site, with no comma inside a number.",
            option="participants",
        )
    if isinstance(design, RespondentDriven):  # each coupon takes a column
        whole_number("The number of coupons", design.coupons, 1, _MOST_COUPONS, option="coupons")
    counts *= sites // len(counts)
    return [replace(design, participants=count) if design else RespondentDriven(count) for count in counts]


def _sizes_by_round(
    last_sizes: dict[str, int], designs: Sequence[SamplingDesign], rounds: int, growth: float
) -> dict[tuple[str, int], int]:
    """By site and year. All are checked before the slow part."""
    sizes = {}
    for (name, last_size), design in zip(last_sizes.items(), designs, strict=True):
        for rounds_ago in range(rounds):
            year = _year(rounds_ago)
            size = round(last_size / growth**rounds_ago) if rounds_ago else last_size
            what = f"The size of {name} in {year}"
            sizes[name, year] = whole_number(what, size, _SMALLEST_SITE, LARGEST_POPULATION, option="sites")
            try:
                design.check(size)
            except InputError as error:
                raise InputError(f"{name}, {year}: {error}", option=error.option) from None
    return sizes


def _truth(site: str | None, year: int, participants: int, adults: int, people: pd.DataFrame) -> Truth:
    size, ages = len(people), people["age"]
    counts = {str(column): int(count) for column, count in people.drop(columns="age").sum().items()}
    among = dict.fromkeys(counts, size) | {step: counts[before] for before, step in pairwise(CASCADE)}
    shares = {column: count / among[column] if among[column] else None for column, count in counts.items()}
    return Truth(site, str(year), participants, size, adults, counts, shares, float(ages.mean()), float(ages.median()))


def _site_table(truths: Sequence[Truth]) -> pd.DataFrame:
    """What a team could know from elsewhere, so no size."""
    rows = [(truth.site, int(truth.round), truth.adults, truth.people["clinic"]) for truth in truths if truth.site]
    return pd.DataFrame(rows, columns=["site", "round", "adults", "clinic"])
