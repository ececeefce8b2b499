"""What the trees show. A recruiter and a recruit are known to be friends, so their lists test how people answer."""

import math

import numpy as np

from netcrc.size.calibrated.summaries.lists import clustering
from netcrc.size.calibrated.summaries.ratios import Values, log_ratio, mean, slope
from netcrc.survey import SEED
from netcrc.weighting.design import Design
from popsize.arrays import Bools, Ints


def summaries(design: Design) -> Values:
    recruit = np.flatnonzero(design.recruiter != SEED)
    recruiter = design.recruiter[recruit]
    # Each link from both ends: first upward, from recruit to recruiter, and then downward.
    namer, friend = np.append(recruit, recruiter), np.append(recruiter, recruit)
    upward = np.arange(len(namer)) < len(recruit)
    named = design.names(namer, friend)
    returned = np.roll(named, len(recruit))
    nameable = design.has_code[friend]

    values = _trees(design, recruit, recruiter) | _missed_links(design, namer[nameable], named[nameable])
    for direction, links in (("up", upward & nameable), ("down", ~upward & nameable)):
        naming = _naming(design, namer[links], friend[links], named[links], returned[links])
        values |= {f"{direction}_{key}": value for key, value in naming.items()}
    mutual = upward & named & returned
    values["clustering_of_links"] = math.sqrt(clustering(design, recruit, recruiter))
    values["clustering_of_mutual_links"] = math.sqrt(clustering(design, namer[mutual], friend[mutual]))
    return values


def _trees(design: Design, recruit: Ints, recruiter: Ints) -> Values:
    is_seed, log_degree = design.recruiter == SEED, np.log1p(design.degree)
    seeds, recruits_of = int(is_seed.sum()), np.bincount(recruiter, minlength=design.participants)
    log_wave = np.log1p(design.wave)
    recruits_degree = mean(log_degree[recruit], weight=0)
    named_again = design.times_named[design.nominee] > 1
    usually_again = mean(named_again, 0.5)
    early = design.wave <= 1
    return {
        "seeds": 1 / math.sqrt(seeds),
        "seed_share": seeds / design.participants,
        "barren_seeds": mean(design.links[is_seed] == 0),
        "isolated_seeds": mean(design.degree[is_seed] == 0),
        "seed_degree": mean(log_degree[is_seed] - recruits_degree),
        "first_wave_degree": mean(log_degree[design.wave == 1] - recruits_degree),
        "waves": mean(log_wave[recruit], weight=0),
        "branching": math.log(len(recruit) / np.count_nonzero(recruits_of)),
        "degree_like_recruiter": slope(log_degree[recruiter], log_degree[recruit]),
        # As a population is used up, degrees fall and the quiet find nobody left to recruit.
        "degree_by_wave": slope(log_degree[recruit], log_wave[recruit]),
        "recruits_by_degree": slope(recruits_of, log_degree),
        # Seeds from one place name each other, and their early waves name the same people.
        "seeds_named": log_ratio(
            design.times_named[design.code[is_seed]].sum(), seeds * mean(design.times_named[design.code])
        ),
        "again_early": math.log(mean(named_again[early[design.nominator]], usually_again, 5) / usually_again),
        "again_by_wave": slope(named_again, log_wave[design.nominator]) / math.sqrt(usually_again),
    }


def _naming(design: Design, namer: Ints, friend: Ints, named: Bools, returned: Bools) -> Values:
    """How often a friend who is certainly known is `named`.

    A short list from someone with few ties must hold the friend, unless the code is wrong. A full list from someone
    with many holds them by chance alone, unless the closest or the best known come first.
    """
    length, degree = design.list_length[namer], np.maximum(design.degree[namer], 1)
    usual = mean(named, 0.5)
    by_chance = np.minimum(length / degree, 1)
    is_full = length == design.list_length.max()
    is_short = (length > 0) & ~is_full
    log_degree = np.log(degree)
    sociable = log_degree > mean(log_degree, weight=0)
    surprise = named - by_chance * named.sum() / (by_chance.sum() + 0.5)
    surprise_if_full = named[is_full] - mean(named[is_full], usual)

    def among(ties: Bools) -> float:
        return mean(named[ties], usual, 2)

    return {
        "named": usual,
        "over_chance": log_ratio(named.sum(), by_chance.sum()),
        "on_list_of_one": among(length == 1),
        "on_short_list": among(is_short),
        "on_full_list": among(is_full),
        "by_the_quiet": among(~sociable & (length > 0)),
        "by_the_sociable": among(sociable & (length > 0)),
        "if_all_listed": among(length >= degree),
        "if_returned": among(returned),
        "by_own_degree": slope(named[is_full], log_degree[is_full]),
        "by_friends_degree": slope(surprise, np.log1p(design.degree[friend])),
        "by_friends_degree_if_full": slope(surprise_if_full, np.log1p(design.degree[friend[is_full]])),
        "by_friends_fame": slope(surprise, np.log1p(design.times_named[design.code[friend]])),
    }


def _missed_links(design: Design, namer: Ints, named: Bools) -> Values:
    """Why a recruiter or a recruit is not on a list. A forgotten friend leaves a gap; a wrong code leaves a stranger.

    `namer` has a participant for each of their links who has a code, and `named` whether they listed that link.
    """
    length, degree = design.list_length, np.maximum(design.degree, 1)
    links = np.bincount(namer, minlength=design.participants)
    missed = np.bincount(namer[~named], minlength=design.participants)
    has_room, usual = length < length.max(), mean(named, 0.5)

    is_stranger = (design.times_named[design.nominee] == 1) & (design.nominee >= design.participants)
    strangers = np.bincount(design.nominator[is_stranger], minlength=design.participants)
    could_be_link = np.minimum(missed / np.maximum(design.free_names, 1), 1)[design.nominator]
    on_short_list = (has_room & (links > 0))[design.nominator]
    room_for_more = 1.05 - mean(is_stranger, 0.5)

    # With no more names than links, each name is likely to be a link, and so shows whether its code is right.
    tight = (length > 0) & (length <= links)
    short = ((length > 0) & has_room)[namer]
    log_unlisted = np.log(np.maximum(degree, length) / np.maximum(length, 1))[namer[short]]
    fall_with_unlisted = slope(named[short], log_unlisted)
    linked, quiet = links > 0, degree <= np.sort(degree)[design.participants // 4]
    return {
        "strangers_for_missed": slope(is_stranger, could_be_link) / room_for_more,
        "strangers_if_short": slope(is_stranger[on_short_list], could_be_link[on_short_list]) / room_for_more,
        "named_with_no_stranger": mean(named[((strangers == 0) & (length > 0))[namer]], usual, 2),
        "named_with_one_stranger": mean(named[strangers[namer] == 1], usual, 2),
        "named_on_tight_list": mean(named[tight[namer]], usual),
        "links_on_tight_list": ((links - missed)[tight].sum() + 0.5) / (length[tight].sum() + 1),
        "named_if_none_unlisted": mean(named[short], usual) - fall_with_unlisted * mean(log_unlisted),
        "named_by_unlisted": fall_with_unlisted,
        "short_lists_noise": 1 / math.sqrt(1 + np.count_nonzero(((length > 0) & (length <= 2))[namer])),
        "whole_lists_noise": 1 / math.sqrt(1 + np.count_nonzero(log_unlisted == 0)),
        "more_ties_than_claimed": log_ratio(
            (length + missed > degree)[has_room].sum(), (length == degree)[has_room].sum()
        ),
        "fewer_names_than_links": mean((length < links)[linked]),
        "fewer_ties_than_links": mean((design.degree < links)[linked]),
        "linked_name_nobody": mean(length[linked] == 0),
        "quiet_name_nobody": mean(length[linked & quiet] == 0),
    }
