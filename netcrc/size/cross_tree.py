"""The estimators of privatised network sampling (Fellows 2022): matches between recruitment trees.

Their intervals come from surveys that are simulated again on a configuration graph.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import stdtrit

from netcrc.size.result import DegreeWeights, Size, SizeOptions
from netcrc.survey import SEED, Survey
from netcrc.survey.keys import distinct, occurrences, runs
from netcrc.weighting.degrees import inclusion_probability
from netcrc.weighting.design import Design
from popsize.arrays import Floats, Ints, sum_by
from popsize.bootstrap import Settings
from popsize.results import Estimate

# How much each method counts the alter matches and the sample matches.
CROSS_METHODS = {"cross_network": (1, 1), "cross_alter": (1, 0), "cross_sample": (0, 1)}
_SEARCH = (-12.0, 22.0)  # for log(size / participants - 1), roughly
_HALVINGS = 17
# The interval needs only a standard deviation, which a few hundred resamples give, and fewer of a huge survey.
_MOST_RESAMPLES, _FEWEST_RESAMPLES, _TIE_ENDS_IN_ALL = 400, 20, 10**6


@dataclass(frozen=True, eq=False)
class Setup:
    """What a survey and its resamples have in common. `degrees` are the distinct ones; None weighs equally."""

    tree: Ints
    degrees: Floats
    weights: DegreeWeights | None
    collision_rate: float


@dataclass(frozen=True, eq=False)
class Matches:
    """All that the estimators read of a survey. Leading axes hold resamples; the last of an array is degree.

    An alter match is one person named from two trees. A sample match is a participant named from another tree, and
    is kept `to_seeds` or `to_recruits`, as a recruit has spent one tie on their recruiter.
    """

    participants: Floats
    alter: Floats
    to_seeds: Floats
    to_recruits: Floats
    alter_chances: Floats  # ordered pairs of free nominations from different trees
    sample_chances: Floats  # pairs of a participant's open tie end and a free nomination from another tree

    @classmethod
    def stacked(cls, resamples: Sequence["Matches"]) -> "Matches":
        names = [field.name for field in fields(cls)]
        return cls(*(np.array([getattr(matches, name) for matches in resamples]) for name in names))


def count_matches(
    setup: Setup, degree_class: Ints, is_seed: Ints, code: Ints, nominator: Ints, nominee: Ints
) -> Matches:
    tree, classes = setup.tree, len(setup.degrees)
    trees = tree.max() + 1
    naming_tree = tree[nominator]
    times_named = np.bincount(nominee, minlength=code.max() + 1)
    nominee_and_tree = np.sort(nominee * trees + naming_tree)

    _, times_named_in_tree = runs(nominee_and_tree)
    alter_matches = (times_named**2).sum() - (times_named_in_tree**2).sum()
    sample_matches = times_named[code] - occurrences(code * trees + tree, nominee_and_tree)

    names_from_tree = np.bincount(naming_tree, minlength=trees).astype(np.float64)
    names_from_other_trees = names_from_tree.sum() - names_from_tree
    open_ends_of_tree = sum_by(tree, setup.degrees[degree_class] - 1 + is_seed)
    return Matches(
        participants=np.bincount(degree_class, minlength=classes).astype(np.float64),
        alter=np.asarray(alter_matches, dtype=np.float64),
        to_seeds=sum_by(degree_class, sample_matches * is_seed, classes),
        to_recruits=sum_by(degree_class, sample_matches * (1 - is_seed), classes),
        alter_chances=(names_from_tree * names_from_other_trees).sum(),
        sample_chances=(open_ends_of_tree * names_from_other_trees).sum(),
    )


def population(setup: Setup, participants: Floats, position: Floats) -> Floats:
    """People by degree, in a population that grows with `position`. Successive weights fix their own sum."""
    degree, scale = np.maximum(setup.degrees, 1), np.exp(position)[..., None]
    if setup.weights == "successive":
        return participants / inclusion_probability(degree, scale * np.median(degree))
    weight = participants / degree if setup.weights else participants
    share = weight / weight.sum(axis=-1, keepdims=True)
    return share * len(setup.tree) * (1 + scale)


@np.errstate(all="ignore")
def solve(setup: Setup, matches: Matches, method: str) -> Floats:
    """People by degree at the size where the matches expected equal those observed.

    Infinite where no size is large enough, and NaN where none is small enough.
    """
    low, high = (np.full(matches.alter.shape, end) for end in _SEARCH)
    at_low, at_high = (_surplus(setup, matches, method, end) for end in (low, high))
    has_root, is_unbounded = (at_low > 0) & (at_high < 0), at_high >= 0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        surplus = _surplus(setup, matches, method, middle)
        too_small = surplus > 0
        low, at_low = np.where(too_small, middle, low), np.where(too_small, surplus, at_low)
        high, at_high = np.where(too_small, high, middle), np.where(too_small, at_high, surplus)
    root = low + (high - low) * at_low / (at_low - at_high)  # over so short a stretch the surplus is a line
    people = population(setup, matches.participants, root)
    without_root = np.where(is_unbounded, np.inf, np.nan)
    return np.where(has_root[..., None], people, without_root[..., None])


def _surplus(setup: Setup, matches: Matches, method: str, position: Floats) -> Floats:
    """Expected less observed matches, both times the open tie ends of the population."""
    people, degree = population(setup, matches.participants, position), setup.degrees
    tie_ends, squared_degrees = people @ degree, people @ degree**2
    recruits = len(setup.tree) - (setup.tree.max() + 1)
    alter_matches, sample_matches = _genuine_matches(setup, matches, people, recruits)

    of_alter, of_sample = CROSS_METHODS[method]
    further_ties_of_a_friend = squared_degrees / tie_ends - 1
    expected = of_alter * further_ties_of_a_friend * matches.alter_chances + of_sample * matches.sample_chances
    observed = of_alter * alter_matches + of_sample * sample_matches
    return expected - observed * (tie_ends - recruits)


def _genuine_matches(setup: Setup, matches: Matches, people: Floats, recruits: int) -> tuple[Floats, Floats]:
    """The alter and the sample matches, less those that colliding codes would make in this population."""
    degree = setup.degrees
    size, tie_ends = people.sum(axis=-1), people @ degree
    open_ends_of_others = np.maximum(tie_ends / size * (size - 1) - recruits, 1)
    rival_ends = setup.collision_rate * open_ends_of_others[..., None]

    def chance_genuine(open_ends: Floats) -> Floats:
        """The chance that a match with someone's code is with them, and not with a rival for the code."""
        return np.where(open_ends > 0, open_ends / (open_ends + rival_ends), 0)

    # A recruit, like anyone who was named, has spent one tie end already. So the formula takes no match with
    # someone of degree 1 to be genuine, which lowers the alter matches a little even where no codes collide.
    of_seed, of_recruit = chance_genuine(degree), chance_genuine(degree - 1)
    among_named_twice = (people * of_recruit) @ degree**2 / (people @ degree**2)
    among_named = (people * of_recruit) @ degree / tie_ends
    alter_matches = matches.alter * among_named / (1 - among_named_twice + among_named)
    if not setup.collision_rate:
        return alter_matches, (matches.to_seeds + matches.to_recruits).sum(axis=-1)
    return alter_matches, (matches.to_seeds * of_seed + matches.to_recruits * of_recruit).sum(axis=-1)


def cross_tree_size(method: str, survey: Survey, design: Design, options: SizeOptions) -> Size:
    (estimate,) = cross_estimates(design, options.degree_weights, options.settings, [method])
    return Size.of(estimate, design.participants)


def cross_estimates(
    design: Design, weights: DegreeWeights, settings: Settings, methods: Sequence[str] = tuple(CROSS_METHODS)
) -> tuple[Estimate, ...]:
    degrees, degree_class = np.unique(design.degree, return_inverse=True)
    setup = Setup(design.tree, degrees, weights if design.kind == "rds" else None, design.collision_rate)
    matches = count_matches(setup, degree_class, _is_seed(design), design.code, design.nominator, design.nominee)
    people_by_method = {method: solve(setup, matches, method) for method in dict.fromkeys(["cross_network", *methods])}
    points = [_point(setup, method, float(people_by_method[method].sum())) for method in methods]
    if settings.confidence_level is None or all(point.reason for point in points):
        return tuple(points)

    # All three share the resamples, so that each is the same alone as beside the others.
    fitted = next(people for people in people_by_method.values() if np.isfinite(people).all())
    resamples = Matches.stacked(list(_resurvey(design, setup, degree_class, fitted, settings)))
    estimates = []
    for point in points:
        resampled_sizes = solve(setup, resamples, point.method).sum(axis=-1)
        estimates.append(_with_interval(point, resampled_sizes, design, settings))
    return tuple(estimates)


def _is_seed(design: Design) -> Ints:
    return (design.recruiter == SEED).astype(np.int64)


def _point(setup: Setup, method: str, size: float) -> Estimate:
    if math.isfinite(size):
        return Estimate(method=method, family=None, size=size)
    if not setup.tree.any():
        reason = "all participants are in one recruitment tree"
    elif math.isnan(size):
        reason = "the matches between trees fit no size, given the degrees"
    else:
        reason = "there are no matches between trees" + " beyond those of colliding codes" * bool(setup.collision_rate)
    return Estimate(method=method, family=None, reason=reason)


@dataclass(frozen=True, eq=False)
class _Outsiders:
    """The people who did not take part, and their tie ends. Both are numbered from 0, one degree after another."""

    degrees: Ints
    first_person: Ints
    first_end: Ints

    @classmethod
    def of(cls, people: Floats, degrees: Ints, degree_class: Ints) -> "_Outsiders":
        unsampled = np.maximum(people - np.bincount(degree_class), 0)
        unsampled *= (people.sum() - len(degree_class)) / max(unsampled.sum(), 1e-9)
        first_person = np.rint(np.append(0, np.cumsum(unsampled))).astype(np.int64)
        first_end = np.append(0, np.cumsum(np.diff(first_person) * degrees))
        return cls(degrees, first_person, first_end)

    @property
    def tie_ends(self) -> int:
        return int(self.first_end[-1])

    def draw_named(self, nominations: int, rng: np.random.Generator) -> Ints:
        """The holders of so many random tie ends, numbered afresh from 0 without gaps."""
        end = np.sort(rng.choice(self.tie_ends, nominations, replace=False))
        degree_class = np.searchsorted(self.first_end, end, side="right") - 1
        place_in_class = (end - self.first_end[degree_class]) // self.degrees[degree_class]
        person = self.first_person[degree_class] + place_in_class
        is_new_person = np.diff(person, prepend=person[:1]) > 0
        return np.cumsum(is_new_person)


def _resurvey(
    design: Design, setup: Setup, degree_class: Ints, people: Floats, settings: Settings
) -> Iterator[Matches]:
    """The same trees, with degrees drawn again and open tie ends joined at random.

    Only the ends that leave the sample are followed, so the cost does not grow with the population.
    """
    rng = np.random.default_rng(settings.seed)
    participants, is_seed = design.participants, _is_seed(design)
    degrees = np.rint(setup.degrees).astype(np.int64)
    open_ends = np.maximum(degrees[degree_class] - design.links, 0)
    share_listed = min(1, len(design.nominee) / max(open_ends.sum(), 1))
    outsiders = _Outsiders.of(people, degrees, degree_class)

    # Degrees are swapped among participants with as many links, since a recruiter needs friends to recruit.
    by_links = np.argsort(design.links * len(degrees) + degree_class, kind="stable")
    first_alike = np.searchsorted(design.links[by_links], design.links, side="left")
    past_alike = np.searchsorted(design.links[by_links], design.links, side="right")

    affordable = _TIE_ENDS_IN_ALL // (len(design.nominee) + participants)
    resamples = min(np.clip(affordable, _FEWEST_RESAMPLES, _MOST_RESAMPLES), settings.n_resamples)
    for _ in range(resamples):
        donor = by_links[rng.integers(first_alike, past_alike)]
        nominator, nominee, to_outsiders = _draw_nominations(open_ends[donor], share_listed, outsiders, rng)
        code = _draw_codes(participants + to_outsiders, setup.collision_rate, rng)
        yield count_matches(setup, degree_class[donor], is_seed, code[:participants], nominator, code[nominee])


def _draw_nominations(
    open_ends: Ints, share_listed: float, outsiders: _Outsiders, rng: np.random.Generator
) -> tuple[Ints, Ints, int]:
    """Who names whom, with the outsiders numbered after the participants, and how many nominations are of outsiders."""
    running_ends = np.cumsum(open_ends)
    ends = running_ends[-1]
    # Each end is listed by chance, and a tie inside the sample can be listed from both of its ends.
    listed_ends = rng.choice(ends, rng.binomial(ends, share_listed), replace=False)
    nominator = np.searchsorted(running_ends, listed_ends, side="right")
    share_inside = ends / max(ends + outsiders.tie_ends, 1)
    chance_mutual = share_inside * share_listed
    mutual = 2 * rng.binomial(len(nominator) // 2, chance_mutual)
    chance_one_way = share_inside * (1 - share_listed) / max(1 - chance_mutual, 1e-9)
    one_way = rng.binomial(len(nominator) - mutual, chance_one_way)
    to_outsiders = min(len(nominator) - mutual - one_way, outsiders.tie_ends)

    named_outside = len(open_ends) + outsiders.draw_named(to_outsiders, rng)
    named_one_way = np.searchsorted(running_ends, rng.random(one_way) * ends, side="right")
    named_mutually = nominator[:mutual][::-1]
    nominee = np.concatenate([named_mutually, named_one_way, named_outside])
    return nominator[: len(nominee)], nominee, to_outsiders


def _draw_codes(people: int, collision_rate: float, rng: np.random.Generator) -> Ints:
    if not collision_rate:
        return np.arange(people)
    possible_codes = min(round(1 / collision_rate), 2**62)
    hashed = rng.integers(possible_codes, size=people)
    return np.searchsorted(distinct(hashed), hashed)


def _with_interval(point: Estimate, sizes: Floats, design: Design, settings: Settings) -> Estimate:
    """Normal on the log scale, with Student's allowance for the number of resamples."""
    assert settings.confidence_level is not None
    if point.size is None:
        return point
    sound = sizes[np.isfinite(sizes)]
    tail = (1 - settings.confidence_level) / 2
    spread = np.log(sound).std(ddof=1) if len(sound) > 2 else math.inf
    critical_value = -stdtrit(max(len(sound) - 1, 1), tail)
    factor = math.exp(critical_value * spread)
    bounded = len(sound) >= (1 - tail) * len(sizes) and spread > 0
    return replace(
        point,
        standard_error=float(sound.std(ddof=1)) if bounded and len(sound) > 2 else None,
        lower=min(max(point.size / factor, float(design.observed)), point.size),
        upper=point.size * factor if bounded else math.inf,
        interval="configuration_bootstrap",
        confidence_level=settings.confidence_level,
        n_resamples=len(sizes),
        failed_resamples=len(sizes) - len(sound),
        seed=settings.seed,
    )
