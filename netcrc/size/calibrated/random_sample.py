"""The size from a random sample, with no model of the network (Frank and Snijders 1994), allowing for wrong codes.

Whoever is named, and for whatever reason, they took part with chance K / N. So if m of the K participants were named
and D others were, N is about K + D (K + 1) / (m + 1). A wrong code adds to D someone who does not exist. It is named
only once, so the people named twice or more show what share of those named once should be participants.

All this holds only if the sample was drawn at random, which `detect_volunteers` tests.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from netcrc.size.wrong_codes import WrongCodes
from netcrc.weighting.design import Design
from popsize.arrays import Floats
from popsize.distribution import T_975, SizeDistribution
from popsize.estimators.chao import chao_bc
from popsize.families import FAMILIES
from popsize.frequencies import FrequencyTable

_RATES = np.linspace(0, 0.6, 241)
# Before the survey is seen, its codes are as likely to be all right as not, and a low rate is likelier than a high one.
_PRIOR = np.append(1, np.exp(-_RATES[1:] / 0.15) / np.exp(-_RATES[1:] / 0.15).sum())
_FEW_NAMESAKES = 0.02  # which lowers a size by about as much
_LEVELS = np.array([0.025, 0.5, 0.975])
# The ensemble is usually off by little, and now and then by much: standard deviations in the log, and their chances.
_BIASES, _CHANCES = np.array([0.025, 0.2]), np.array([0.88, 0.12])
_SPREADS_IN_A_DEVIATION = float(ndtri(0.975)) / T_975
_ONE_IN_A_HUNDRED, _ONE_IN_A_THOUSAND = 2.326, 3.09
_FEWEST_REPEATS, _MOST_COUNTED = 10, 8  # so that a mean of counts is near enough to normal


@dataclass(frozen=True)
class ModelFree:
    """`deviation` is the standard deviation of log `size`, with the doubt about the rate of wrong codes in it."""

    size: float
    deviation: float
    wrong_codes: WrongCodes


def model_free(design: Design, wrong_codes: WrongCodes | None) -> ModelFree:
    """Without a rate of wrong codes, each is weighed by how well it explains who was named just once."""
    of_participants, of_others = np.split(design.times_named, [design.participants])
    recaptured, others = np.count_nonzero(of_participants), np.count_nonzero(of_others)
    recaptured_once, others_once = np.count_nonzero(of_participants == 1), np.count_nonzero(of_others == 1)
    rates = _RATES if wrong_codes is None else np.array([wrong_codes.rate])
    strays = np.minimum(rates * len(design.nominee), others_once)
    sizes = design.participants + (others - strays) * (design.participants + 1) / (recaptured + 1)

    dependence = _dependence(design)
    weights = np.ones(1)
    if wrong_codes is None:
        share_once = (recaptured_once + others_once - strays + 0.5) / (recaptured + others - strays + 1)
        log_likelihood = recaptured_once * np.log(share_once) + (recaptured - recaptured_once) * np.log1p(-share_once)
        weights = _PRIOR * np.exp((log_likelihood - log_likelihood.max()) / dependence)
        weights[1:] *= strays[1:] < others_once
        weights /= weights.sum()
        lower, rate, upper = _quantiles(rates, weights).tolist()
        wrong_codes = WrongCodes(rate, lower, upper, "inferred")

    log_sizes = np.log(sizes)
    log_size = float(_quantiles(log_sizes, weights)[1])
    not_named, not_sampled = (
        1 - recaptured / (design.participants + 1),
        1 - design.participants / (math.exp(log_size) + 1),
    )
    variance = dependence * not_named * not_sampled / (recaptured + 1) + weights @ (log_sizes - log_size) ** 2
    return ModelFree(math.exp(log_size), math.sqrt(variance), wrong_codes)


def _dependence(design: Design) -> float:
    """Two participants who name each other are found together, which up to doubles the variance of the count."""
    inside = design.nominee < design.participants
    returned = design.names(design.nominee[inside], design.nominator[inside])
    return 1 + float(returned.sum() + 0.5) / (len(returned) + 1)


def _quantiles(values: Floats, weights: Floats) -> Floats:
    """Along `values`, which rise or fall."""
    return values.take(np.searchsorted(weights.cumsum(), _LEVELS), mode="clip")


def blend(
    learnt: SizeDistribution, formula: ModelFree, participants: int, least_share: float
) -> tuple[SizeDistribution, float]:
    """The ensemble's size and the formula's as one, and the formula's share in it.

    The formula is right on average on any network, but noisy. The ensemble is steadier, but may be off on a network
    unlike the simulated ones. So the formula counts for more the surer it is, and the more the two disagree.
    """
    # Even if every participant was named, some three people in so many may be nobody's friend.
    deviation = math.hypot(formula.deviation, 1.5 / participants)
    gap = math.log(formula.size / learnt.median)
    variance_of_gap = _BIASES**2 + deviation**2
    log_chances = np.log(_CHANCES) - (np.log(variance_of_gap) + gap**2 / variance_of_gap) / 2
    chances = np.exp(log_chances - np.logaddexp.reduce(log_chances))
    shares = np.maximum(_BIASES**2 / variance_of_gap, least_share)
    share = float(chances @ shares)

    doubt_of_share = abs(gap) * math.sqrt(chances @ (shares - share) ** 2) * _SPREADS_IN_A_DEVIATION
    below, above = (
        math.hypot((1 - share) * spread + share * deviation * _SPREADS_IN_A_DEVIATION, doubt_of_share)
        for spread in (learnt.below, learnt.above)
    )
    return replace(learnt, median=learnt.median * math.exp(share * gap), below=below, above=above), share


@dataclass(frozen=True)
class Volunteers:
    """Participants were named at least `ratio` times as often as others, in a population of `fewest` or more."""

    ratio: float
    fewest: float


def hardly_collide(design: Design, people: float) -> bool:
    """Whether so few of these people share their code that a formula may take all codes to differ."""
    return design.collision_rate * people < _FEW_NAMESAKES


def detect_volunteers(design: Design, wrong_codes: float) -> Volunteers | None:
    """In a random sample, participants are named as often as the others, seen or not.

    Chao's lower bound on the number of others holds however the participants came, and makes the test cautious.
    So does leaving out the names that this rate of `wrong_codes` would explain.
    """
    of_participants = design.times_named[design.code]
    if design.kind != "srs" or not of_participants.any():
        return None
    frequencies = np.bincount(design.times_named[design.participants :], minlength=3)[1:]
    frequencies[0] -= min(round(wrong_codes * len(design.nominee)), frequencies[0])
    if not frequencies.any():
        return None
    f1, f2 = frequencies[:2].tolist()
    unseen = float(chao_bc(FrequencyTable(frequencies.tolist()).counts, FAMILIES["poisson"]))
    others = int(frequencies.sum()) + unseen
    mean_of_others = float(frequencies @ np.arange(1, len(frequencies) + 1)) / others
    mean, variance = float(of_participants.mean()), float(of_participants.var())
    ratio = mean / mean_of_others
    # A tie between participants is often named from both ends, which doubles the variance of their mean.
    from_participants = 2 * max(variance, mean) / mean / of_participants.sum()
    from_unseen = (unseen / others) ** 2 * (4 / (f1 + 1) + 1 / (f2 + 1))
    named_more = math.log(ratio) > _ONE_IN_A_HUNDRED * math.sqrt(from_participants + from_unseen)
    if named_more:
        return Volunteers(ratio, design.participants + others)
    ratio_among_repeats = _among_repeats(design)
    return Volunteers(ratio_among_repeats, design.participants + others) if ratio_among_repeats else None


def _among_repeats(design: Design) -> float | None:
    """The same ratio among those named twice or more, whom no wrong code can touch, if it is surely above 1."""
    repeated = design.times_named >= 2
    times = np.minimum(design.times_named[repeated], _MOST_COUNTED)
    took_part = np.flatnonzero(repeated) < design.participants
    participants, others = int(took_part.sum()), int((~took_part).sum())
    if min(participants, others) < _FEWEST_REPEATS or not hardly_collide(design, design.observed):
        return None
    of_participants, of_others = float(times[took_part].mean()), float(times[~took_part].mean())
    standard_error = math.sqrt(times.var() * (1 / participants + 1 / others))
    return of_participants / of_others if of_participants - of_others > _ONE_IN_A_THOUSAND * standard_error else None
