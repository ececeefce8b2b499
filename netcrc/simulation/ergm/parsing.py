"""Terms from their text, as statnet's users write them.

For the levels that a `nodefactor` term counts, statnet's rules are those of its help pages `nodefactor-ergmTerm` and
`nodal_attributes`: numbers are places among the sorted levels, negative ones leave levels out, texts and `I(...)` are
the levels themselves, and by default the first is left out. netcrc's own way, a single level by its name, comes first
wherever both could apply.
"""

import inspect
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netcrc.simulation.ergm.terms import TERMS, Term
from netcrc.simulation.limits import number
from netcrc.simulation.network import Attributes
from popsize.results import InputError

_WAYS_TO_CHOOSE: tuple[list[str], ...] = ([], [""], ["levels"], ["base"], ["base", "levels"], ["levels", "base"])


def single_terms(coefficients: Mapping[str, Any], attributes: Attributes) -> dict[str, float]:
    """Checked terms with a coefficient each. A nodefactor of several levels gets statnet's names for them."""
    single: dict[str, float] = {}
    for text, given in coefficients.items():
        names, values = [text], [given]
        if _name_and_arguments(text)[0] == "nodefactor":
            with _naming(text):
                attribute, levels = _factor(text, attributes, warn=True)
                values = list(given) if isinstance(given, list | tuple | np.ndarray) else values
                if len(values) != len(levels):
                    raise InputError(
                        f"it counts {len(levels)} of the attribute's {len(np.unique(attributes[attribute]))} levels. "
                        "Give a list with a coefficient for each, or name one level, as in nodefactor(region, north)."
                    )
            if len(levels) > 1:
                names = [f"nodefactor.{attribute}.{name_in_r(level)}" for level in levels]
        for name, value in zip(names, values, strict=True):
            if name in single:
                raise InputError(f"The term {name!r} is given twice. Keep one of the two.")
            single[name] = number(f"The coefficient of {name}", value, -1e6, 1e6)
            parse_term(name, attributes)
    return single


def parse_term(text: str, attributes: Attributes) -> Term:
    """The term that `text` names, such as "gwesp(0.693)" or "gwesp(decay=0.693, fixed=TRUE)"."""
    name, given = _name_and_arguments(text)
    if name not in TERMS:
        nearest = "".join(f" Did you mean {match}?" for match in get_close_matches(name.lower(), TERMS, n=1))
        raise InputError(f"There is no term {text!r}.{nearest} The terms are {', '.join(TERMS)}.")
    if name == "nodefactor":
        with _naming(text):
            attribute, levels = _factor(text, attributes)
            if len(levels) != 1:
                raise InputError("this network has other levels than the model. Name the level that is meant.")
        return TERMS[name](attributes[attribute], levels[0])

    parameters = [parameter.rstrip("_") for parameter in inspect.signature(TERMS[name]).parameters]
    # Decays are always fixed here, so statnet's way of saying so is passed over.
    if "attr" not in parameters and len(given) > 1 and given[-1] in product(("", "fixed"), ("T", "TRUE", "True")):
        given.pop()
    in_place = all(keyword in ("", parameter) for (keyword, _), parameter in zip(given, parameters, strict=False))
    if len(given) != len(parameters) or not in_place:
        form = f"{name}({', '.join(parameters)})" if parameters else name
        raise InputError(f"Write the term {text!r} as {form}.")
    arguments: list[Any] = [value.strip(" '\"") for _, value in given]
    with _naming(text):
        if "attr" in parameters:
            arguments[0] = _attribute(arguments[0], attributes)
        return TERMS[name](*arguments)


def _name_and_arguments(text: str) -> tuple[str, list[tuple[str, str]]]:
    """Each argument is its keyword, which may be empty, and its value."""
    text = str(text).strip()
    if text.startswith("nodefactor."):
        return "nodefactor", []
    name, _, inside = text.removesuffix(")").partition("(")
    # A comma inside quotes or inside c(...) parts no arguments.
    arguments = re.findall(r"""(?:"[^"]*"|\([^)]*\)|[^,])+""", inside)
    parts = (argument.rpartition("=") for argument in arguments if argument.strip())
    return name.strip(), [(keyword.strip(), value.strip()) for keyword, _, value in parts]


def _factor(text: str, attributes: Attributes, *, warn: bool = False) -> tuple[str, list[Any]]:
    """The attribute of a nodefactor term, and the levels that it counts."""
    text = text.strip()
    for name in sorted(attributes, key=lambda name: -len(str(name))):
        if text.startswith(prefix := f"nodefactor.{name}."):
            return name, [level_named(_attribute(name, attributes), text.removeprefix(prefix))]
    given = _name_and_arguments(text)[1]
    choices = dict(given[1:])
    if (
        not given
        or given[0][0] not in ("", "attr")
        or [*choices] not in _WAYS_TO_CHOOSE
        or len(given) > len(choices) + 1
    ):
        raise InputError("write it as nodefactor(attr, levels) or nodefactor.attr.level, with one of the attributes.")
    name = given[0][1].strip(" '\"")
    keyword = "levels" if "levels" in choices else next(iter(choices), "")  # as in statnet, levels overrides base
    levels = chosen_levels(_attribute(name, attributes), keyword, choices.get(keyword), warn=warn)
    if not levels:
        raise InputError("it counts none of the attribute's levels. Choose at least one, or leave the term out.")
    return name, levels


@contextmanager
def _naming(text: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In the term {text!r}: {error}") from None


def _attribute(name: str, attributes: Attributes) -> NDArray[Any]:
    if name not in attributes:
        raise InputError(f"not everyone has an attribute {name!r}. Give it as attributes={{{name!r}: [...]}}.")
    values = attributes[name]
    if values.dtype.kind == "O" or (values.dtype.kind == "f" and not np.isfinite(values).all()):
        raise InputError("the attribute has missing values. Give everyone a number, or everyone a text.")
    return values


def chosen_levels(values: NDArray[Any], keyword: str, choice: str | None, *, warn: bool = False) -> list[Any]:
    """The levels that `keyword=choice` selects. The keyword is "levels", "base", or empty for a bare level."""
    levels = sorted(np.unique(values), key=_as_r_sorts)
    if choice is None and len(levels) == 2:
        second = np.unique(values)[1]
        if warn and second != levels[1]:
            _warn(f"counts the level {second}, where statnet would count {levels[1]}. Write levels=-1 for that one.")
        return [second]
    if choice is None:
        return _at_places(levels, [-1])
    if keyword == "base":
        places = _places(choice)
        return _at_places(levels, [-place for place in places if place]) if any(places) else levels

    named = [level for level in levels if str(level) == choice.strip("'\"")]
    if named and warn and keyword and re.fullmatch(r"-?\d+", choice) and levels.index(named[0]) + 1 != int(choice):
        _warn(
            f"with levels={choice} counts the level {choice}, where statnet would take the number as a place among "
            f"the levels. Write levels=I({choice}) for the level, or levels=c({choice}) for the place."
        )
    if named or not keyword:
        return named or [level_named(values, choice.strip("'\""))]
    return _by_statnets_rules(values, levels, choice)


def level_named(values: NDArray[Any], name: str) -> Any:
    levels = np.unique(values)
    for level in levels:
        if name in (str(level), name_in_r(level)):
            return level
    raise InputError(f"name one of the attribute's {len(levels)} levels, as in nodefactor(region, north).")


def name_in_r(level: Any) -> str:
    if isinstance(level, np.bool_):
        return str(level).upper()
    return str(level).removesuffix(".0") if isinstance(level, np.floating) else str(level)


def _by_statnets_rules(values: NDArray[Any], levels: list[Any], choice: str) -> list[Any]:
    if choice in ("TRUE", "T", "NULL"):
        return levels
    if as_is := re.fullmatch(r"I\((.*)\)", choice):
        return [level_named(values, entry.strip("'\"")) for entry in _entries(as_is[1])]
    entries = _entries(choice)
    if entries and all(entry in ("TRUE", "T", "FALSE", "F") for entry in entries):
        is_kept = np.resize([entry.startswith("T") for entry in entries], len(levels))  # R recycles a short vector
        return _at_places(levels, (1 + np.flatnonzero(is_kept)).tolist())
    if re.fullmatch(r"[-\d\s:,()cL]*\d[L\s)]*", choice):
        return _at_places(levels, _places(choice))
    if re.fullmatch(r"-?(LARGEST|SMALLEST)(\(.*\))?|~.*|function\b.*", choice):
        raise InputError('levels cannot be chosen by a function. Name them, as in levels=c("north", "west").')
    return [level_named(values, entry.strip("'\"")) for entry in entries]


def _entries(vector: str) -> list[str]:
    """The entries of an R vector such as c("a", "b"), c(1, 3) or 2:4, as text. Texts keep their quotes."""
    inside = re.sub(r"^c?\((.*)\)$", r"\1", vector.strip())
    entries: list[str] = []
    for entry in re.findall(r"""\s*("[^"]*"|'[^']*'|[^,]+)""", inside):
        if run := re.fullmatch(r"(-?\d{1,4}) *: *(-?\d{1,4})", entry.strip()):
            first, last = int(run[1]), int(run[2])
            step = 1 if first <= last else -1
            entries += map(str, range(first, last + step, step))
        elif entry.strip():
            entries.append(entry.strip())
    return entries


def _places(vector: str) -> list[int]:
    negated = re.fullmatch(r"-\s*(c?\(.*\))", vector)
    try:
        places = [int(entry.removesuffix("L")) for entry in _entries(negated[1] if negated else vector)]
    except ValueError:
        raise InputError("give the places of levels as whole numbers, as in -1, 2:3 or c(1, 3).") from None
    return [-place for place in places] if negated else places


def _at_places(levels: list[Any], places: list[int]) -> list[Any]:
    """Indexing as in R: from 1, with negative numbers for what is left out."""
    one_sign = all(place > 0 for place in places) or all(place < 0 for place in places)
    if not one_sign or any(abs(place) > len(levels) for place in places):
        raise InputError(
            f"the attribute has {len(levels)} levels. Give places from 1 to {len(levels)} to count, or negative "
            "ones to leave out, or the levels themselves inside I()."
        )
    if places and places[0] < 0:
        return [level for place, level in enumerate(levels, 1) if -place not in places]
    return [levels[place - 1] for place in places]


def _as_r_sorts(level: Any) -> Any:
    """Numbers by size. Texts as in a dictionary, where accents and then capitals only break ties."""
    if not isinstance(level, str):
        return level
    accented = unicodedata.normalize("NFD", level.casefold())
    letters = "".join(character for character in accented if not unicodedata.combining(character))
    return letters, accented, level.swapcase()


def _warn(difference: str) -> None:
    warnings.warn(f"nodefactor {difference}", stacklevel=6)
