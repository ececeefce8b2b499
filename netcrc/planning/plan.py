"""A plan: from the planner's options to the searches that answer them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from scipy.special import ndtri

from netcrc.planning.assumptions import Assumptions, Populations, assume, given_options, populations_of
from netcrc.planning.curves import Aim
from netcrc.planning.pilot import guesses_from
from netcrc.planning.result import DESIGNS, Plan, review
from netcrc.planning.search import Search, SearchResult, run_searches
from netcrc.planning.surveys import Setup
from netcrc.simulation.designs import SimpleRandom
from netcrc.simulation.limits import number, whole_number
from netcrc.size.calibrated.inference import FEWEST_PARTICIPANTS
from netcrc.studies.workers import Workers
from netcrc.survey import Survey
from popsize.results import InputError
from popsize.seeds import Rng, seed_from
from popsize.version import __version__

REPLICATES = 400
SHARE_PRECISION = 0.05
_LARGEST_SHARE = 0.8  # beyond this a survey is a census
_LARGEST_USUAL = 5000  # participants
_TIES_PER_SURVEY = 1500  # a population with so many takes about as long to draw as a survey takes to score


@dataclass(frozen=True)
class _Limits:
    participants: int | None
    max_participants: int | None
    replicates: int
    thrifty: bool


def plan_survey(
    size: int | Sequence[int] | None = None,
    mean_degree: float | None = None,
    *,
    precision: float = 0.2,
    assurance: float = 0.8,
    participants: int | None = None,
    share: float | None = None,
    share_precision: float | None = None,
    homophily: float | None = None,
    kind: str | None = None,
    clustering: float | None = None,
    sociability: float | None = None,
    ideal: bool = False,
    recall: float | None = None,
    list_limit: int | None = None,
    check_question: bool | None = None,
    habits: Mapping[str, Any] | None = None,
    seeds: int | None = None,
    coupons: int | None = None,
    uptake: float | None = None,
    max_participants: int | None = None,
    pilot: Survey | None = None,
    replicates: int | None = None,
    jobs: int | None = None,
    rng: Rng = None,
    progress: Callable[[int], object] | None = None,
) -> Plan:
    """Find how many people to interview, by simulating the survey and its recommended estimate.

    The answer is the fewest participants with which a share `assurance` of surveys estimate the size to within
    `precision`, for a respondent-driven and for a simple random sample. What is not given comes from the `pilot`, if
    there is one, and else from a typical survey: 8 seeds, 3 coupons of which 40% come back, and
    `ReportingErrors.field()`. The plan holds over many kinds of network with this mean degree, unless `kind`,
    `clustering` or `sociability` narrows them.

    Parameters
    ----------
    size : int or pair of int
        A guess at the population's size, or the two ends of a range. A `pilot` can supply it.
    mean_degree : float
        How many other members a person knows, on average. A `pilot` can supply it.
    precision : float, default 0.2
        How far off the estimate may be, as a share of the true size.
    assurance : float, default 0.8
        The share of surveys that should be that near.
    participants : int, optional
        A fixed number of interviews. The plan then says what precision they give.
    share : float, optional
        The expected prevalence of a trait, to plan for its estimate as well.
    share_precision : float, optional
        How far off that may be. The default is 0.05, or 5 points.
    homophily : float, optional
        How far ties keep within the trait, from -1 to 1. By default it varies from 0 to 0.6.
    kind : str, optional
        One of the simulator's kinds of network, such as "districts" or "hubs".
    clustering : float, optional
        The chance that two of a person's friends are friends.
    sociability : float, optional
        How uneven the degrees are, from 0 to 1.5, as in `ERGM.calibrate`.
    ideal : bool, default False
        Whether to start from an ideal survey: 5 seeds, 2 coupons that all come back, and perfect answers.
    recall : float, optional
        The chance that a tie is remembered.
    list_limit : int, optional
        The most names on a list.
    check_question : bool, optional
        Whether recruits are asked for their recruiter's code.
    habits : mapping, optional
        Parameters of `ReportingErrors` by name, as in ``{"typo_rate": 0.1}``.
    seeds : int, optional
        The participants who start the chains.
    coupons : int, optional
        The coupons for each participant.
    uptake : float, optional
        The chance that a coupon is used.
    max_participants : int, optional
        The most interviews to search up to.
    pilot : Survey, optional
        A survey that supplies the guesses that are not given.
    replicates : int, optional
        The fresh surveys that check the advice. By default there are about 400, and fewer if they are long.
    jobs : int, optional
        The processes to use: by default every core, or one for up to 100 replicates. It changes no result.
    rng : int or numpy.random.Generator, optional
        The seed. By default one is drawn.
    progress : callable, optional
        Called with the number of surveys after each batch of them. It may raise to cancel.

    Returns
    -------
    Plan
        The advice for each design, with its curves and what would help.

    Raises
    ------
    InputError
        If a guess is missing or out of range, or options contradict each other.

    Examples
    --------
    >>> import netcrc
    >>> plan = netcrc.plan_survey(200, 6, precision=0.3, kind="mixed", ideal=True, replicates=50, rng=1)
    >>> 10 < plan.participants["rds"] < 80
    True
    """
    seed = seed_from(rng)
    aims = _aims(precision, assurance, share, share_precision)
    limits = _limits(participants, max_participants, replicates, aims[0].assurance)
    workers = Workers(1 if jobs is None and limits.replicates <= 100 else jobs, None)  # starting them takes a second
    options = {"size": size, "mean_degree": mean_degree, "kind": kind, "clustering": clustering}
    options |= {"sociability": sociability, "share": share, "homophily": homophily, "seeds": seeds, "coupons": coupons}
    options |= {"uptake": uptake, "recall": recall, "list_limit": list_limit, "check_question": check_question}
    given = given_options(options, habits)
    from_pilot = {} if pilot is None else guesses_from(pilot, given, seed)
    assumed = assume(from_pilot | given, ideal)

    searches = dict(_searches(aims, assumed, limits))
    populations = {guess: _populations(guess, assumed, seed, bool(from_pilot)) for guess in assumed.sizes}
    results = run_searches(list(searches.values()), populations, workers, seed, progress)
    by_quantity: dict[str, dict[str, dict[int, SearchResult]]] = {"size": {}, "share": {}}
    for (quantity, design, guess), search in searches.items():
        by_quantity[quantity].setdefault(design, {})[guess] = results[search]

    provenance = {"version": __version__, "seed": seed, "ideal": bool(ideal), **assumed.as_options()}
    provenance |= {"precision": aims[0].precision, "assurance": aims[0].assurance}
    if "recall" in given | from_pilot:  # even if it is perfect
        provenance["recall"] = assumed.habits.recall
    if share is not None:
        provenance["share_precision"] = aims[1].precision
    provenance |= {"participants": limits.participants, "max_participants": limits.max_participants}
    provenance |= {"replicates": limits.replicates, "given": [*given], "from_pilot": [*from_pilot]}
    provenance["varied_habits"] = assumed.varied_habits
    provenance["networks"] = populations[assumed.sizes[-1]].description
    return Plan(by_quantity["size"], tuple(review(results, provenance)), provenance, by_quantity["share"])


def _aims(precision: float, assurance: float, share: float | None, share_precision: float | None) -> list[Aim]:
    assurance = number("The assurance, as a share of surveys,", assurance, 0.5, 0.99, option="assurance")
    of_size = Aim(
        "size", number("The precision, as a share of the size,", precision, 0.001, 1, option="precision"), assurance
    )
    if share is None and share_precision is not None:
        raise InputError(
            "--share-precision is for the share with a trait.\nAdd --share, or leave it out.", option="share_precision"
        )
    if share is None:
        return [of_size]
    points = SHARE_PRECISION if share_precision is None else share_precision
    points = number("The share's precision, where 0.05 is 5 points,", points, 0.001, 0.5, option="share_precision")
    return [of_size, Aim("share", points, assurance)]


def _limits(participants: int | None, most: int | None, replicates: int | None, assurance: float) -> _Limits:
    if participants is not None and most is not None:
        raise InputError(
            "--participants fixes the sample, and --max-participants limits a search for it.\nKeep one.",
            option="max_participants",
        )
    if participants is not None:
        participants = whole_number(
            "The number of participants", participants, FEWEST_PARTICIPANTS, option="participants"
        )
    if most is not None:
        most = whole_number("The most participants", most, FEWEST_PARTICIPANTS, option="max_participants")
    fewest = round(10 / (1 - assurance))
    if replicates is None:
        return _Limits(participants, most, max(REPLICATES, fewest), thrifty=True)
    replicates = whole_number("With this assurance, the number of replicates", replicates, fewest, option="replicates")
    return _Limits(participants, most, replicates, thrifty=False)


def _searches(aims: list[Aim], assumed: Assumptions, limits: _Limits) -> Iterator[tuple[tuple[str, str, int], Search]]:
    for aim, design, size in product(aims, DESIGNS, assumed.sizes):
        guess = _guess(aim, assumed, size) * (2 if design == "rds" else 1)
        willing = size - round(assumed.habits.refusers * size)
        most = min(_most(size, guess, limits), willing)
        least = max(FEWEST_PARTICIPANTS, assumed.recruitment.seeds if design == "rds" else 0)
        _check_room(size, willing, most, assumed, limits)
        # Most of the effort goes to RDS in the larger population, which is nearly always the answer that is used.
        is_main = size == assumed.sizes[-1] and design == "rds"
        search = Search(
            aim=aim,
            setup=Setup(aim.quantity, assumed.recruitment if design == "rds" else SimpleRandom(size), assumed.habits),
            size=size,
            guess=guess,
            least=least,
            most=most,
            willing=willing,
            fixed=limits.participants,
            replicates=limits.replicates if is_main or not limits.thrifty else limits.replicates // 2,
            per_population=_surveys_per_population(size, assumed),
            thrifty=limits.thrifty,
            with_changes=is_main,
        )
        yield (aim.quantity, design, size), search


def _surveys_per_population(size: int, assumed: Assumptions) -> int:
    """As for any two-stage sample, the best number goes with the root of the ratio of the two costs."""
    ties = size * assumed.mean_degree / 2
    return min(max(round(2 * math.sqrt(ties / _TIES_PER_SURVEY)), 3), 16)


def _guess(aim: Aim, assumed: Assumptions, size: int) -> float:
    """About what a random sample needs."""
    deviations = float(ndtri((1 + aim.assurance) / 2)) / aim.precision
    if assumed.share is not None and aim.quantity == "share":
        return assumed.share * (1 - assumed.share) * deviations**2
    # n people who each show k have about (n k)^2 / 2N matches, and the error is near one over their root.
    shown = 1 + min(assumed.mean_degree * assumed.habits.recall, assumed.habits.list_limit or math.inf)
    return 1.5 * math.sqrt(2 * size) * deviations / shown


def _most(size: int, guess: float, limits: _Limits) -> int:
    if limits.participants:
        return 2 * limits.participants
    return limits.max_participants or int(min(_LARGEST_SHARE * size, max(_LARGEST_USUAL, 4 * guess)))


def _check_room(size: int, willing: int, most: int, assumed: Assumptions, limits: _Limits) -> None:
    if (limits.participants or FEWEST_PARTICIPANTS) > willing:
        wanted = f"--participants {limits.participants}" if limits.participants else "The smallest useful survey"
        raise InputError(
            f"{wanted} is more than the {willing:,} who would take part if --size is {size}.\n"
            "Give fewer participants, a larger size, or fewer refusers.",
            option="participants" if limits.participants else "size",
        )
    seeds, largest = assumed.recruitment.seeds, limits.participants or most
    if seeds > largest:
        limit = "--max-participants" if most == limits.max_participants else "--size"
        limit = "--participants" if limits.participants else limit
        raise InputError(
            f"The number of seeds is {seeds:,}, but {limit} allows only {largest:,} participants, and seeds count "
            "among them.\nGive fewer --seeds.",
            option="seeds",
        )


def _populations(size: int, assumed: Assumptions, seed: int, piloted: bool) -> Populations:
    try:
        return populations_of(size, assumed, seed)
    except InputError as error:
        advice = "\nAn option that you give, such as --clustering, takes the place of the pilot's value."
        raise InputError(f"{error}{advice * piloted}", option=error.option) from None
