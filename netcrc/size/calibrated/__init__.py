"""The recommended size of a survey with lists: an overlap formula, corrected by a neural ensemble."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netcrc.size.calibrated.findings import review, review_failure
from netcrc.size.calibrated.inference import Calibrated, at_rate, calibrate, highest_possible_rate
from netcrc.size.result import Size, SizeOptions
from netcrc.size.wrong_codes import CodeQuality, SizeAtRate, checked_rate, given_rate
from netcrc.survey import Survey
from netcrc.weighting.design import Design, design_of
from popsize.results import Estimate, Finding, NotEstimable, counted

METHOD, INTERVAL = "calibrated_overlap", "calibrated"
_OTHER_RATES = (0, 0.05, 0.1, 0.2, 0.3)
_MATERIAL = 0.05  # a change in the size


def calibrated_size(survey: Survey, design: Design, options: SizeOptions) -> Size:
    """The rate of wrong codes is the given one, or else that of the check question, or else inferred."""
    told, level = options.wrong_codes or checked_rate(survey), options.settings.confidence_level
    try:
        calibrated = calibrate(design, told, survey.collision_rate_estimated)
    except NotEstimable as error:
        return Size(
            estimate=Estimate(method=METHOD, family=None, reason=str(error)),
            why="The size is estimated from how much the participants' lists overlap.",
            findings=(*review_failure(survey, str(error)), *_near_duplicates(survey, design, options, None)),
            wrong_codes=CodeQuality(**vars(told)) if told else None,
        )
    distribution = calibrated.distribution
    size = Size(
        estimate=distribution.estimate(METHOD, INTERVAL, level),
        distribution=distribution,
        why=_why(design, calibrated),
    )
    if not options.diagnostics:
        return size
    return replace(
        size,
        findings=(*review(survey, design, calibrated), *_near_duplicates(survey, design, options, distribution.size)),
        wrong_codes=CodeQuality(
            **vars(calibrated.wrong_codes), sizes=tuple(_at_other_rates(design, calibrated, level))
        ),
    )


def _why(design: Design, calibrated: Calibrated) -> str:
    if calibrated.volunteers:
        return "As the sample is not random, this is the higher of the overlap estimate and Chao's on non-participants."
    if calibrated.formula_share > 0.5:
        if calibrated.model_free:
            return "It comes mostly from the share of participants who were named, which needs no model of the network."
        return "It comes mostly from a plain formula for the overlap, as the survey is unlike those simulated."
    parts = "the branches of recruitment" if design.linked else "the lists"
    return f"It comes from the overlap between {parts}, with a correction learnt from simulated surveys."


def _at_other_rates(design: Design, calibrated: Calibrated, level: float | None) -> Iterator[SizeAtRate]:
    for rate in _OTHER_RATES:
        if rate <= highest_possible_rate(design):
            distribution = at_rate(design, calibrated.summaries, given_rate(rate)).distribution
            yield SizeAtRate(rate, distribution.estimate(METHOD, INTERVAL, level))


def _near_duplicates(survey: Survey, design: Design, options: SizeOptions, size: float | None) -> Iterator[Finding]:
    """How far the `size` would move if codes that are nearly the same were one person."""
    pairs, chance = len(survey.near_duplicates), survey.near_by_chance
    if not pairs:
        return
    as_one = _merge_near_duplicates(survey)
    merged = calibrated_size(as_one, design_of(as_one, design.kind), replace(options, diagnostics=False)).estimate.size
    if merged is None:
        effect, material = "there would be no estimate", size is not None
    elif size is None:
        effect, material = f"the estimate would be {merged:,.0f}", True
    else:
        effect = f"the estimate would be {merged:,.0f} ({merged / size - 1:+.0%})"
        material = abs(merged / size - 1) >= _MATERIAL
    matters = material and pairs > chance + 2 * chance**0.5
    expected = f" (chance alone gives about {chance:,})" if chance else ""
    yield Finding(
        "near_duplicates",
        f"{counted(pairs, 'pair of codes is', 'pairs of codes are')} nearly the same{expected}. "
        f"With each pair as one person, {effect}.",
        "List them with --review FILE, delete the rows of different people, and give the rest with --aliases FILE.",
        "warning" if matters else "note",
        {"count": pairs, "by_chance": chance, "size": size, "size_if_merged": merged},
        detail=not matters,
    )


def _merge_near_duplicates(survey: Survey) -> Survey:
    """The later of each pair becomes the earlier. The later is never a participant, so they all stay."""
    earlier, later = survey.near_duplicates.T
    same = np.arange(survey.observed)
    np.minimum.at(same, later, earlier)
    while (same != same[same]).any():
        same = same[same]
    nominee = np.unique(same, return_inverse=True)[1][survey.nominee]
    kept = np.sort(np.unique(survey.nominator * survey.observed + nominee, return_index=True)[1])
    kept = kept[survey.nominator[kept] != nominee[kept]]
    return replace(
        survey, nominator=survey.nominator[kept], nominee=nominee[kept], near_duplicates=survey.near_duplicates[:0]
    )
