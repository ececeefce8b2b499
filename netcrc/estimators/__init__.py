"""Estimators of population size that take a survey, not a single frequency table."""
