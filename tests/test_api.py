"""Every public name is exported, documented with an example that runs, and on the API's page."""

import doctest
import inspect
import pkgutil
import re
import runpy
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

import netcrc
import popsize

ROOT = Path(__file__).parents[1]
api = SimpleNamespace(**runpy.run_path(ROOT / "docs" / "make_api.py"))
MODULES = [netcrc, netcrc.populations, popsize, popsize.datasets]


def public_objects():
    """Each function, class and method once, though several modules or classes may offer it."""
    names = {}
    for module in MODULES:
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing):
                names.setdefault(thing, name)
            if inspect.isclass(thing):
                for method in api.methods(thing).values():
                    names.setdefault(method, method.__qualname__)
    return names


PUBLIC = public_objects()


def examples(thing):
    return doctest.DocTestParser().get_doctest(inspect.getdoc(thing) or "", {}, thing.__qualname__, None, 0)


def gaps(thing):
    """What a docstring lacks. A result class lists its fields as attributes, and needs no example of its own."""
    documented = {"parameters": set(), "attributes": set()}
    for section in api.sections(thing):
        if section.kind.value in documented:
            for item in section.value:
                documented[section.kind.value] |= set(re.findall(r"\w+", item.name))
    taken = {parameter.name for parameter in api.parameters(thing)}
    is_result = inspect.isclass(thing) and not documented["parameters"]
    described = documented["attributes" if is_result else "parameters"]
    faults = [f"{name} is not documented" for name in sorted(taken - described)]
    faults += [f"{name} is no parameter" for name in sorted(documented["parameters"] - taken)]
    if not is_result and not examples(thing).examples:
        faults.append("there is no example")
    return faults


@pytest.mark.parametrize("thing", PUBLIC, ids=PUBLIC.get)
def test_a_docstring_has_every_parameter_and_an_example(thing):
    assert gaps(thing) == []


def test_a_gap_would_be_found():
    def function(first, second):
        """Do nothing.

        Parameters
        ----------
        first, third : int
            Numbers.
        """

    assert gaps(function) == ["second is not documented", "third is no parameter", "there is no example"]


@pytest.mark.parametrize("thing", [thing for thing in PUBLIC if examples(thing).examples], ids=PUBLIC.get)
def test_an_example_gives_what_it_shows(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(examples(thing), out=report.append).failed, "".join(report)


@pytest.mark.parametrize("package", [netcrc, popsize], ids=["netcrc", "popsize"])
def test_every_type_that_is_returned_is_exported(package):
    """By name, as an annotation may be text that only the type checker can resolve."""
    sources = [
        path.read_text(encoding="utf-8") for top in ("netcrc", "popsize") for path in ROOT.glob(f"{top}/**/*.py")
    ]
    our_classes = set(re.findall(r"^class (\w+)", "\n".join(sources), re.MULTILINE))
    functions = [
        thing for thing in PUBLIC if inspect.isroutine(thing) and thing.__module__.startswith(package.__name__)
    ]
    annotations = " ".join(str(inspect.signature(function).return_annotation) for function in functions)
    returned = set(re.findall(r"\w+", annotations)) & our_classes
    assert "Estimate" in returned
    assert returned - set(package.__all__) == set()


def test_the_page_has_every_public_name():
    listed = [pkgutil.resolve_name(name) for topic in api.TOPICS for name in api.names_under(topic)]
    exported = {name: getattr(module, name) for module in MODULES if module not in listed for name in module.__all__}
    missing = [name for name, thing in exported.items() if thing not in listed and name != "__version__"]
    assert missing == [], "Give each a topic in docs/make_api.py."


def test_the_page_is_current():
    assert api.PAGE.read_text(encoding="utf-8") == api.page(), "Run `make api`."


@dataclass(frozen=True, kw_only=True, repr=False)
class Special(popsize.Estimate):
    count: int = 0


@pytest.mark.parametrize(
    ("estimate", "line"),
    [
        (
            popsize.Estimate(method="rule", family=None, size=1240.2, lower=900, upper=1800, confidence_level=0.95),
            "<Estimate rule: 1,240 (95% interval 900 to 1,800)>",
        ),
        (Special(method="chao", family="poisson", size=1240.2), "<Special chao (poisson): 1,240>"),
        (popsize.Estimate(method="rule", family=None, reason="no match"), "<Estimate rule: no estimate: no match>"),
    ],
)
def test_an_estimate_shows_as_one_line(estimate, line):
    assert repr(estimate) == line
