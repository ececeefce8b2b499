"""netcrc simulate"""

from pathlib import Path
from typing import Annotated

import typer

from netcrc.cli.analyse import Design
from netcrc.cli.output import Json, Seed, option


def simulate(
    participants: Annotated[int, option("N", "How many people take part.")],
    out: Annotated[Path, option("FILE", "Write the survey here, as CSV.")],
    size: Annotated[int | None, option("N", "How many people there are.")] = None,
    mean_degree: Annotated[float | None, option("D", "Calibrate the model to this many ties a person.")] = None,
    kind: Annotated[str | None, option("NAME", "A kind of network, such as districts, cohorts or hubs.")] = None,
    clustering: Annotated[float | None, option("SHARE", "The chance that two of one's friends are friends.")] = None,
    sociability: Annotated[float | None, option("SD", "How uneven degrees are, from 0 to 1.5.")] = None,
    districts: Annotated[int | None, option("N", "Divide the people into equal districts.")] = None,
    within: Annotated[float | None, option("SHARE", "The ties that stay within a district.  [default: 0.9]")] = None,
    term: Annotated[list[str] | None, option("TERM=X", "Your own ERGM, as in 'gwesp(0.5)=1'. Can repeat.")] = None,
    burnin: Annotated[int | None, option("STEPS", "By default, until the chain has settled.")] = None,
    population: Annotated[Path | None, option("FILE", "Survey your own network: an edge list or GraphML.")] = None,
    directed: Annotated[bool, typer.Option("--directed", help="In its edge list, only sources name targets.")] = False,
    encoding: Annotated[str | None, option("NAME", "The encoding of its edge list, if not found.")] = None,
    trait_share: Annotated[float | None, option("SHARE", "Give this share of the people a trait.")] = None,
    homophily: Annotated[float | None, option("X", "How far ties keep within the trait, from 0 to 1.")] = None,
    activity: Annotated[float | None, option("RATIO", "Mean degree with the trait over that without.")] = None,
    design: Annotated[Design, typer.Option(help="Respondent-driven or simple random sampling.")] = Design.rds,
    seeds: Annotated[int | None, option("N", "Participants who start the chains.  [default: 5]")] = None,
    seeds_by_degree: Annotated[bool, typer.Option("--seeds-by-degree", help="Favour seeds with many ties.")] = False,
    coupons: Annotated[int | None, option("N", "Coupons for each participant.  [default: 2]")] = None,
    uptake: Annotated[float | None, option("CHANCE", "The chance that a coupon is used.  [default: 1]")] = None,
    no_reseed: Annotated[bool, typer.Option("--no-reseed", help="Stop short when all chains have died.")] = False,
    delays: Annotated[bool, typer.Option("--delays", help="Coupons come back after random delays.")] = False,
    field: Annotated[bool, typer.Option("--field", help="People have the typical habits of the field.")] = False,
    habit: Annotated[list[str] | None, option("NAME=X", "A habit, as in closest_first=1. Can repeat.")] = None,
    recall: Annotated[float | None, option("CHANCE", "The chance that a tie is remembered.")] = None,
    list_limit: Annotated[int | None, option("N", "The most names on a list.")] = None,
    degree_noise: Annotated[float | None, option("SD", "The error in the log of the reported degree.")] = None,
    collision_rate: Annotated[float | None, option("RATE", "The chance that two people share a code.")] = None,
    typo_rate: Annotated[float | None, option("RATE", "The chance that a listed name is mistyped.")] = None,
    network: Annotated[Path | None, option("FILE", "Also write the network, as .csv or .graphml.")] = None,
    picture: Annotated[Path | None, option("FILE", "Draw the recruitment trees, as .png, .svg or .pdf.")] = None,
    trace: Annotated[Path | None, option("FILE", "Draw the trace of 200 more networks, likewise.")] = None,
    seed: Seed = None,
    json: Json = False,
) -> None:
    """Simulate a population and a survey of it.

    The population is by default the ERGM of Piatek and Böhning (2023), and the survey their design.
    """
    from netcrc.cli import simulating
    from netcrc.cli.simulating import given
    from netcrc.simulation.output import as_json, as_text
    from popsize.seeds import seed_from

    of_population = simulating.PopulationFlags(
        file=population,
        of_file=given(directed=directed, encoding=encoding),
        size=size,
        mean_degree=mean_degree,
        kind=kind,
        shape=given(clustering=clustering, sociability=sociability, districts=districts, within=within),
        terms=term,
        burnin=burnin,
    )
    of_chains = given(seeds=seeds, coupons=coupons, uptake=uptake, seeds_by_degree=seeds_by_degree, delays=delays)
    of_lists = given(recall=recall, list_limit=list_limit, degree_noise=degree_noise)
    of_codes = given(collision_rate=collision_rate, typo_rate=typo_rate)
    outputs = simulating.Outputs(survey=out, network=network, picture=picture, trace=trace)

    of_population.check(trace)
    trait = simulating.read_trait(trait_share, given(homophily=homophily, activity=activity))
    sampling = simulating.read_design(design, participants, of_chains, no_reseed)
    errors = simulating.read_errors(field, habit or [], of_lists | of_codes)
    outputs.check(participants, population)
    summary = simulating.run(of_population, trait, sampling, errors, outputs, seed_from(seed))
    print(as_json(summary) if json else as_text(summary, out), flush=True)
