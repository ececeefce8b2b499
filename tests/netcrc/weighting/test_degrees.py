"""One rule for a missing degree, whatever is estimated."""

import numpy as np
import pytest
from support import codes
from towns import town

import netcrc


@pytest.mark.parametrize(("design", "gap"), [("rds", np.nan), ("rds", 0), ("srs", np.nan)])
def test_every_figure_is_that_of_the_file_with_the_median_written_in(design, gap):
    export, _ = town("Port", 900)
    lacking = export.index % 9 == 4
    median = export.degree[~lacking].median()
    options = {"design": design, "traits": "hiv", "prior_median": 900, "confidence_level": None, "rng": 1}
    with_gaps, filled_in = (
        netcrc.analyse(netcrc.read_survey(export.assign(degree=export.degree.mask(lacking, value))), **options)
        for value in (gap, median)
    )
    for analysis in (with_gaps, filled_in):
        assert ("degrees_mended" in codes(analysis)) == (analysis is with_gaps)
    sizes = [
        {each.method: each.size or 0 for each in analysis.network_estimates} for analysis in (with_gaps, filled_in)
    ]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.05)  # the recommended size also knows how many were missing
    del sizes[0]["calibrated_overlap"], sizes[1]["calibrated_overlap"]
    assert sizes[0] == pytest.approx(sizes[1])
    by_rds_ii = [
        [share.share for share in analysis.traits[0].other_methods if share.method in ("rds_i", "rds_ii")]
        for analysis in (with_gaps, filled_in)
    ]
    assert by_rds_ii[0] == pytest.approx(by_rds_ii[1])
