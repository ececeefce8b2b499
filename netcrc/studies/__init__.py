"""Simulation studies: populations x designs x reporting errors x estimators."""

from netcrc.studies.run import StudyResult, run_study

__all__ = ["StudyResult", "run_study"]
