"""Simulated surveys of a population: who takes part, and what they answer."""

from netcrc.sampling.answers import ReportingErrors
from netcrc.sampling.surveys import rds, srs

__all__ = ["ReportingErrors", "rds", "srs"]
