"""Fitting and scoring the recommended estimate on simulated surveys."""
