"""Descriptions of a population, from a design, a column, and what is known of the size."""
