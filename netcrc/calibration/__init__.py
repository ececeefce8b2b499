"""Fitting the recommended size and shares to simulated surveys, and scoring them on others."""
