"""The declarations agree with the functions that they feed, and their parsers take what users type."""

import inspect

import pytest

import netcrc
from netcrc.app.server import LocalServer
from netcrc.counts import analyse_counts
from netcrc.options import COMMANDS
from netcrc.questionnaire import Questionnaire
from netcrc.reading.options import ROLES
from netcrc.reading.pseudonyms import pseudonymise
from popsize import InputError

DELIVERY = {"report", "title", "csv", "json", "full"}
READER = set(inspect.signature(netcrc.read_survey).parameters)
OF_PILOT = {*ROLES, "collision_rate"} - {"date", "tie", "site", "round"}
# For each command: its functions, the options that it uses itself, and the functions' parameters that have no option.
FED = {
    "analyse": ([netcrc.read_survey, netcrc.analyse], DELIVERY | {"workbook"}, {"survey", "details"}),
    "estimate": ([analyse_counts], DELIVERY, set()),
    "recapture": ([netcrc.analyse_sources], DELIVERY, {"details"}),
    "combine": ([netcrc.analyse_estimates], DELIVERY, set()),
    "plan": ([netcrc.read_survey, netcrc.plan_survey], DELIVERY, {"progress"} | (READER - OF_PILOT)),
    "study": ([netcrc.run_study], DELIVERY - {"title"}, {"progress"}),
    "pseudonymise": ([netcrc.read_survey, pseudonymise], {"out", "key_file", "list"}, {"identified", "key", "review"}),
    "questionnaire": ([Questionnaire], {"out", "trait", "multiplier"}, {"user_questions"}),
    "app": ([LocalServer], {"no_browser"}, set()),
}


def parameters(command):
    return [parameter for function in FED[command][0] for parameter in inspect.signature(function).parameters.values()]


def test_only_simulate_has_no_function_of_its_own():
    assert set(COMMANDS) - set(FED) == {"simulate"}


@pytest.mark.parametrize("command", FED)
def test_each_option_is_one_keyword_and_each_keyword_an_option(command):
    _, own, without_option = FED[command]
    keywords = [parameter.name for parameter in parameters(command) if parameter.name not in without_option]
    assert sorted(option.keyword for option in COMMANDS[command].options) == sorted([*keywords, *own])


@pytest.mark.parametrize("command", FED)
def test_the_default_that_is_shown_is_the_functions(command):
    defaults = {parameter.name: parameter.default for parameter in parameters(command)}
    for option in COMMANDS[command].options:
        default = defaults.get(option.keyword)
        if default is inspect.Parameter.empty:
            assert option.required, option.name
        elif option.type.control == "switch":
            assert not default, f"--{option.name} could not be turned off"
        elif default:
            assert option.parse([option.default]) == default, option.name


@pytest.mark.parametrize(
    ("command", "name", "texts", "value"),
    [
        ("analyse", "multiplier", ["clinic=1,200"], {"clinic": 1200}),
        ("analyse", "multiplier", [" clinic = 1 200 000 "], {"clinic": 1_200_000}),
        ("analyse", "multiplier", ["clinic=+1_200"], {"clinic": 1200}),
        ("analyse", "multiplier", ["clinic=300, bracelet=450,"], {"clinic": 300, "bracelet": 450}),
        ("analyse", "multiplier", ["a=1,200,b=3", "c=4"], {"a": 1200, "b": 3, "c": 4}),
        ("analyse", "multiplier", ["a=1,200=3"], {"a": 1, "200": 3}),
        ("analyse", "multiplier", ["a) clinic=1, b) gift=2"], {"a) clinic": 1, "b) gift": 2}),
        ("analyse", "multiplier", ["area:North, East=300"], {"area:North, East": 300}),
        ("analyse", "multiplier", ["Clinic (yes=1, no=0)=300"], {"Clinic (yes=1, no=0)": 300}),
        ("analyse", "multiplier", ["age:>=25=300"], {"age:>=25": 300}),
        ("analyse", "sheet", ["Sites, 2026", "b "], ["Sites, 2026", "b "]),
        ("analyse", "prior-median", ["1e3"], 1000),
        ("plan", "size", [" 1_500 "], [1500]),
        *(("plan", "size", [f"300{sign}800"], [300, 800]) for sign in ("-", " - ", ":", "..", " to ")),
    ],
)
def test_values_that_are_read(command, name, texts, value):
    assert list(COMMANDS[command].parse({name: texts}).values()) == [value]


@pytest.mark.parametrize(
    ("command", "name", "text", "keyword"),
    [
        *(
            ("analyse", "multiplier", text, "multipliers")
            for text in ("", "=3", "a=", "a=1,20", "a=1.5", "a=1, b", "a=1, a=2", "a=" + "9" * 400)
        ),
        ("analyse", "seed", "1.5", "rng"),
        ("analyse", "wrong-codes", "0,1", "wrong_codes"),
        ("analyse", "prior-median", "inf", "prior_median"),
        ("simulate", "design", "snowball", "design"),
        ("plan", "size", "1-2-3", "size"),
        ("app", "port", "65536", "port"),
    ],
)
def test_values_that_are_refused_name_their_option(command, name, text, keyword):
    with pytest.raises(InputError, match=name) as refusal:
        COMMANDS[command].parse({name: [text]})
    assert refusal.value.option == keyword
