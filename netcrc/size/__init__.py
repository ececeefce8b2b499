"""The size of a population from a survey and its design. `methods` has the table of them all."""
