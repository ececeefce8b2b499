"""A survey in some 180 numbers. None depends on the order of its rows or of its lists, which exports often change."""

import math
from dataclasses import dataclass

import numpy as np

from netcrc.size.calibrated.overlap import Sightings, cut_into_branches, sightings
from netcrc.size.calibrated.summaries import branches, crowding, fame, lists, recruitment
from netcrc.size.calibrated.summaries.ratios import Values
from netcrc.weighting.design import Design

_TWIG, _BOUGHS = 3, 15  # a twig has at least 3 participants, and a bough at least a fifteenth of them
_USUAL_UNEVENNESS, _HIGH_UNEVENNESS = 0.3, 1
_DOMINANT = 0.5


@dataclass(frozen=True)
class Summaries:
    """`anchor` is the overlap estimate of the people who have a code. Other sizes are logs relative to it.

    `matches` are between participants, and `distant_matches` between trees, or between large branches if one
    tree holds most of the sample. Where codes collide, both are what the matches are worth beyond chance.
    `trees_meet` is how often the trees meet, for each meeting that the overlap inside them would predict. `parts` and
    `unevenness` are what the anchor was worked out from. `values` are the ensemble's features, and are for it alone.
    """

    seen: float
    anchor: float
    matches: float
    distant_matches: float
    trees_meet: float
    parts: Sightings
    unevenness: float
    values: Values


def summarise(design: Design) -> Summaries:
    levels = _levels(design)
    anchoring = "bough" if design.linked else "person"
    seen = levels[anchoring].seen
    rough_size = float(levels[anchoring].sizes(np.array([_USUAL_UNEVENNESS]))[0])
    weights = lists.degree_weights(design, rough_size)
    # Under SRS, taking part is one more way to be seen.
    unevenness = lists.unevenness(design.degree + (design.kind == "srs"), weights)
    sizes = {name: level.sizes(np.array([unevenness, _HIGH_UNEVENNESS])) for name, level in levels.items()}
    anchor = float(sizes[anchoring][0])

    values = {
        "participants": 1 / math.sqrt(design.participants),
        "seen_per_participant": math.log(seen / design.participants),
        "unseen_per_seen": math.log(anchor / seen - 0.99),
        "share_seen": seen / anchor,
        "share_sampled": design.participants / anchor,
        "colliding": math.log1p(design.collision_rate * anchor),
        "codes_used": design.collision_rate * design.observed,
        "uncoded": math.sqrt(1 - design.has_code.mean()),
        "rds": float(design.kind == "rds"),
        "unevenness": unevenness,
        **lists.summaries(design, weights),
        **fame.summaries(design, anchor),
    }
    if design.linked:
        values |= recruitment.summaries(design) | crowding.summaries(design, levels["bough"])
    meetings = {name: branches.count_meetings(design, level, anchor) for name, level in levels.items()}
    for name, level in levels.items():
        size, size_if_uneven = np.log(sizes[name] / anchor).tolist()
        of_level = {"size": size, "size_uneven": size_if_uneven}
        of_level |= branches.summaries(design, level, meetings[name], anchor)
        if name in ("bough", "tree"):
            of_level |= branches.mixing(level)
        values |= {f"{name}_{key}": value for key, value in of_level.items()}

    distant, trees_meet = "person", 1.0
    if design.linked:
        distant = "tree" if branches.concentration(design.tree) < _DOMINANT else "bough"
        trees_meet = math.exp(meetings["tree"].log_pairs - meetings["twig"].log_pairs)
    matches, distant_matches = (round(meetings[name].matches, 6) for name in ("person", distant))
    return Summaries(seen, anchor, matches, distant_matches, trees_meet, levels[anchoring], unevenness, values)


def _levels(design: Design) -> dict[str, Sightings]:
    """The survey cut into ever larger parts. Neighbouring parts see the same people, and distant ones less so."""
    branch_of = {"person": np.arange(design.participants)}
    if design.linked:
        branch_of["twig"] = cut_into_branches(design, _TWIG)
        branch_of["bough"] = cut_into_branches(design, design.participants / _BOUGHS)
        branch_of["tree"] = design.tree
    return {name: sightings(design, parts) for name, parts in branch_of.items()}
