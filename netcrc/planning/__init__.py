"""How many people to interview, found by simulating the survey and its recommended estimate."""

from netcrc.planning.plan import Plan, plan_survey

__all__ = ["Plan", "plan_survey"]
