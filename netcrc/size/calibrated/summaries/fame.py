"""How the nominations are spread over people. The best known draw many; a wrong code is drawn just once."""

import math

import numpy as np

from netcrc.size.calibrated.summaries.ratios import (
    Values,
    curve,
    dispersion,
    log_ratio,
    mean,
    person_frequencies,
    slope,
    together,
    unseen_by_chao,
)
from netcrc.weighting.design import Design


def summaries(design: Design, anchor: float) -> Values:
    return {**_participants(design), **_others(design, anchor), **_taking_part(design, anchor), **_namers(design)}


def _participants(design: Design) -> Values:
    """Their degrees are known, so they show how far having many ties gets a person named."""
    coded = design.has_code
    times, degree = design.times_named[design.code][coded], design.degree[coded]
    open_ends = np.maximum(degree - design.links[coded], 0)
    log_degree = np.log1p(degree)
    sociable = log_degree > mean(log_degree)
    return {
        "named_with_degree": together(times, open_ends),
        "named_with_list": together(times, design.free_names[coded]),
        "named_with_links": together(times, design.links[coded]),
        "named_with_named": dispersion(times),
        "named_never": mean(times == 0, 0.5),
        "named_by_degree": slope(times, log_degree) / mean(times, 1),
        "named_if_sociable": math.log(mean(times[sociable], 0.5) / mean(times[~sociable], 0.5)),
    }


def _others(design: Design, anchor: float) -> Values:
    times = design.times_named[design.participants :]
    times = times[times > 0]
    f1, f2, f3 = person_frequencies(times, design.collision_rate, design.observed)
    people, nominations = len(times), int(times.sum())
    ordered_pairs = int(times @ (times - 1))
    repeats, everyone = nominations - people, design.times_named
    return {
        "others_chao": math.log((design.participants + people + unseen_by_chao(f1, f2)) / anchor),
        "others_once": (f1 + 0.5) / (people + 1),
        "others_twice": log_ratio(f2, f1) - log_ratio(len(design.nominee), anchor),
        "others_curve": curve(f1, f2, f3),
        "others_spread": log_ratio(ordered_pairs * people / (nominations + 1), 2 * repeats),
        "most_named": log_ratio(everyone.max(), 2 + len(design.nominee) / anchor),
        "named_four_times": math.sqrt(everyone[everyone >= 4].sum() / (len(design.nominee) + 1)),
        "named_eight_times": math.sqrt(everyone[everyone >= 8].sum() / (len(design.nominee) + 1)),
    }


def _taking_part(design: Design, anchor: float) -> Values:
    """The odds of being a participant, by times named. Wrong codes lower them only among those named once."""
    times = np.minimum(design.times_named, 4)
    participants = np.bincount(times[design.code[design.has_code]], minlength=5).tolist()
    others = np.bincount(times[design.participants :], minlength=5).tolist()
    overall = math.log(design.participants / anchor)
    log_odds = {
        x: math.log((participants[x] + 0.5) / (others[x] + 0.5 * anchor / design.participants)) for x in range(1, 5)
    }
    return {
        **{f"taking_part_if_named_{x}": odds - overall for x, odds in log_odds.items()},
        "named_again_noise": 1 / math.sqrt(1 + sum(participants[2:])),
    }


def _namers(design: Design) -> Values:
    """Whether the friends of the sociable are named by others more often, or less, than those of the quiet."""
    named_again = design.times_named[design.nominee] > 1
    usual = mean(named_again, 0.5)
    has_room = design.list_length[design.nominator] < design.list_length.max()
    return {
        "again_by_degree": slope(named_again, np.log1p(design.degree)[design.nominator]) / math.sqrt(usual),
        "again_with_room": math.log(mean(named_again[has_room], usual, 5) / usual),
    }
