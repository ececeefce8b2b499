"""Sizes from a row per unit, with covariates and exposure (Dennett and Böhning 2025)."""
