"""The design of a survey: its trees, the order of its interviews, its degrees, their weights, and its resamples."""
