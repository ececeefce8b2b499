"""The main job: a survey in, a population size out, with its findings and its page."""

from netcrc.analysis import pages  # noqa: F401 (it registers the result's page)
from netcrc.analysis.figures import estimate_mean, estimate_share, estimate_size
from netcrc.analysis.result import Analysis
from netcrc.analysis.run import analyse

__all__ = ["Analysis", "analyse", "estimate_mean", "estimate_share", "estimate_size"]
