"""Hierarchical log-linear models. A term is the history of its sources, and a model is the set of its interactions."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeAlias

from popsize.results import InputError

Model: TypeAlias = frozenset[int]
INDEPENDENCE: Model = frozenset()


def main_effects(sources: int) -> list[int]:
    return [1 << place for place in reversed(range(sources))]


def interactions(sources: int) -> list[int]:
    """Those that a table can show: all but that of every source together. The lower orders come first."""
    return sorted((term for term in range(2**sources - 1) if term.bit_count() > 1), key=int.bit_count)


@cache
def _just_below(term: int) -> Model:
    parts = (term & ~effect for effect in main_effects(term.bit_length()) if term & effect)
    return frozenset(part for part in parts if part.bit_count() > 1)


def _highest(model: Model) -> Model:
    return model.difference(*map(_just_below, model))


def every_model(sources: int) -> list[Model]:
    models = [INDEPENDENCE]
    for term in interactions(sources):
        models += [model | {term} for model in models if _just_below(term) <= model]
    return models


def neighbours(model: Model, sources: int) -> Iterator[Model]:
    """The hierarchical models with one term fewer or more."""
    yield from (model - {term} for term in sorted(_highest(model)))
    yield from (model | {term} for term in interactions(sources) if term not in model and _just_below(term) <= model)


def formula_of(model: Model, names: Sequence[str]) -> str:
    effects = dict(zip(main_effects(len(names)), names, strict=True))
    alone = [effect for effect in effects if not any(term & effect for term in model)]
    terms = sorted([*_highest(model), *alone], reverse=True)
    return " + ".join("*".join(name for effect, name in effects.items() if term & effect) for term in terms)


def model_of(formula: str, names: Sequence[str]) -> Model:
    """From "a*b + c". Every source has its main effect, and an interaction brings those below it."""
    effects = dict(zip(names, main_effects(len(names)), strict=True))
    # Names are matched whole, the longest first, since one may hold a sign: "HIV+ clinic".
    any_name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    factors = re.findall(rf"\s*({any_name}|[^+*:]*?)\s*([+*:]|\Z)", f"{formula}+")[:-1]
    terms, term = [], 0
    for name, sign in factors:
        if name not in effects:
            fault = f"names {name!r}, which is not a source" if name else "has an empty term"
            raise InputError(
                f"The model {fault}. Write it like '{names[0]}*{names[1]} + ...', from: {', '.join(names)}.",
                option="model",
            )
        term |= effects[name]
        if sign == "+":
            terms.append(term)
            term = 0
    if 2 ** len(names) - 1 in terms:
        raise InputError(
            "No table can show the interaction of all its sources. Leave a source out of that term.", option="model"
        )
    return frozenset(part for part in interactions(len(names)) if any(part & term == part for term in terms))
