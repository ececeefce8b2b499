"""How large a simulation can be, and checks of the numbers that describe one."""

import math
from numbers import Real

from popsize.results import InputError

LARGEST_POPULATION = 5_000_000  # places in the lists of friends are counted in 32 bits
# Past these a chain counts as degenerate: a step's work grows with the square of the degrees.
LARGEST_MEAN_DEGREE = 100
LARGEST_DEGREE = 1000
MOST_SHARED_PARTNERS = 150


def whole_number(name: str, value: object, least: int, most: float = math.inf, *, option: str | None = None) -> int:
    if not isinstance(value, Real) or not least <= float(value) <= most or float(value) % 1 != 0:
        span = f"from {least:,} up" if most == math.inf else f"from {least:,} to {most:,}"
        raise InputError(f"{name} is {value!r}. Give a whole number {span}.", option=option)
    return int(float(value))


def number(name: str, value: object, least: float, most: float, *, option: str | None = None) -> float:
    if not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a number from {least:g} to {most:g}.", option=option)
    return float(value)


def population_size(size: object) -> int:
    return whole_number("The size of the population", size, 2, LARGEST_POPULATION, option="size")
