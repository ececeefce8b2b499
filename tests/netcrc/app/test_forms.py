"""The page and the command line are two doors to the same result."""

import json
import shlex

import pytest
import typer
from support import EXAMPLES, SIMULATED_RDS

from netcrc.app import tasks
from netcrc.app.forms import FORMS, NO_COLUMN, Submission
from netcrc.cli.building import add_commands
from netcrc.options import COMMANDS
from netcrc.reading import Upload
from popsize import InputError

SURVEY, COUNTS, PLAN = "analyse", "estimate", "plan"
REGISTER = EXAMPLES / "simulated-register.csv"


def outcome(form, file=None, task=tasks.run, **texts):
    uploads = [Upload("-my data.csv", file.read_bytes())] if file else []
    fields = {name.replace("_", "-"): text if isinstance(text, list) else [text] for name, text in texts.items()}
    return task(Submission(form, fields, uploads), lambda _: None)


@pytest.mark.parametrize("command", FORMS)
def test_each_option_with_a_label_is_on_the_form_once(command):
    groups = [options for title, options in COMMANDS[command].groups.items() if title != "A pilot survey"]
    labelled = [option.name for options in groups for option in options if option.label]
    assert sorted(field.name for field in FORMS[command].fields) == sorted(labelled)


TEXTS = ["5", "+5", "1_000", "1,200", "0.5", "0,5", "1e3", "nan", "300-800", "300 to 800", "rds", "keep", "x y"]
TEXTS += ["genuine", "clinic=1,200", "clinic=1 200", "a=300, b=1,450", "a=3,a=4", "a=1,20"]


@pytest.mark.parametrize(
    ("command", "field"),
    [
        pytest.param(command, field, id=f"{command} --{field.name}")
        for command, form in FORMS.items()
        for field in form.fields
        if not field.positional and field.type.control != "switch"
    ],
)
def test_both_doors_read_a_text_alike(parse_in_terminal, command, field):
    for text in TEXTS:
        repeats = text.split(",") if field.type.control == "words" else [text]
        flags = [f"--{field.name}={word.strip()}" for word in repeats]
        on_page = attempt(Submission(command, {field.name: [text]}).values)
        assert on_page == attempt(parse_in_terminal, command, flags)


@pytest.fixture(scope="module")
def parse_in_terminal():
    """Gives the values that the terminal would pass on, without doing the work."""
    received = []
    app = typer.Typer()
    add_commands(app, lambda _, given: received.append(given))
    commands = typer.main.get_command(app).commands

    def parse(command, flags):
        commands[command].main(flags if command == PLAN else ["data", *flags], standalone_mode=False)
        return {keyword: value for keyword, value in received.pop().items() if keyword != "source"}

    return parse


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except InputError as error:
        return str(error), error.option


def test_commas_in_a_box_of_words_repeat_the_option():
    submission = Submission(SURVEY, {"missing": ["-9, no idea,"]})
    assert submission.values() == {"missing": ["-9", "no idea"]}
    assert "--missing -9 --missing" in submission.command_line(1)


def test_a_message_is_placed_by_its_option_whatever_it_says(monkeypatch):
    def field(option):
        def refuse(*_, **__):
            raise InputError("--seed, the trait 'district' and the prior", option=option)

        monkeypatch.setattr("netcrc.analysis.analyse", refuse)
        return outcome(SURVEY, SIMULATED_RDS, seed="1", trait="district").shown["field"]

    assert list(map(field, ["wrong_codes", "rng", "n_resamples", None])) == ["wrong-codes", "seed", "files", "files"]


@pytest.mark.parametrize(
    ("form", "file", "texts"),
    [
        (SURVEY, SIMULATED_RDS, {"degree": NO_COLUMN, "by": ["district"], "missing": "-9, x", "title": 'Al\'s "$X"'}),
        (SURVEY, SIMULATED_RDS, {"trait": ["district"], "confidence_level": "0.9"}),
        (SURVEY, SIMULATED_RDS, {"multiplier": "district:North=1,200, district:South=300"}),
        (COUNTS, None, {"counts": " 537, 152, 80, 34 ", "singletons": "genuine"}),
        (PLAN, None, {"size": "100", "mean_degree": "6", "precision": "0.4", "replicates": "50", "ideal": "on"}),
    ],
)
@pytest.mark.end_to_end
def test_the_command_that_is_shown_gives_the_same_result(run, write, tmp_path, monkeypatch, form, file, texts):
    monkeypatch.setattr(tasks, "render_report", lambda *_: "")  # it takes longest, and has its own tests
    on_page = outcome(form, file, **texts)  # with a seed that is drawn
    monkeypatch.chdir(tmp_path)
    if file:
        write(file.read_bytes(), "-my data.csv")
    *arguments, _, _ = shlex.split(on_page.shown["command"])[1:]  # without --report
    assert run(*arguments, "--json").json == json.loads(on_page.downloads["results.json"])


@pytest.mark.parametrize(
    ("form", "file", "texts", "field"),
    [
        (SURVEY, None, {}, "files"),
        (SURVEY, REGISTER, {}, "participant"),
        (SURVEY, SIMULATED_RDS, {"encoding": "klingon"}, "encoding"),
        (SURVEY, SIMULATED_RDS, {"sheet": "absent"}, "sheet"),
        (SURVEY, SIMULATED_RDS, {"collision_rate": "often"}, "collision-rate"),
        (SURVEY, SIMULATED_RDS, {"confidence_level": "95"}, "confidence-level"),
        (SURVEY, SIMULATED_RDS, {"seed": "-1"}, "seed"),
        (SURVEY, SIMULATED_RDS, {"prior_median": "nan"}, "prior-median"),
        (SURVEY, SIMULATED_RDS, {"multiplier": "clinic"}, "multiplier"),
        (SURVEY, SIMULATED_RDS, {"multiplier": "clinic=300"}, "multiplier"),
        (SURVEY, SIMULATED_RDS, {"multiplier": "district:North=300, district:North=400"}, "multiplier"),
        (SURVEY, SIMULATED_RDS, {"multiplier": "district:North=0"}, "multiplier"),
        (SURVEY, SIMULATED_RDS, {"by": "absent"}, "by"),
        (SURVEY, SIMULATED_RDS, {"trait": "absent"}, "trait"),
        (SURVEY, SIMULATED_RDS, {"wrong_codes": "7"}, "wrong-codes"),
        (SURVEY, SIMULATED_RDS, {"prior_median": "-5"}, "prior-median"),
        (SURVEY, SIMULATED_RDS, {"degree": "absent"}, "degree"),
        (SURVEY, SIMULATED_RDS, {"date": "district"}, "date"),
        (SURVEY, SIMULATED_RDS, {"check": "district"}, "check"),
        (COUNTS, None, {}, "files"),
        (COUNTS, None, {"counts": "0:5,1:30,2:9"}, "drop-zeros"),
        (COUNTS, REGISTER, {"formula": "visits ~ visits"}, "formula"),
        (COUNTS, REGISTER, {"formula": "times ~ age"}, "formula"),
        (COUNTS, REGISTER, {"formula": "visits ~ age +"}, "formula"),
        *((COUNTS, REGISTER, {name: "absent"}, name) for name in ("count", "unit", "weights", "by", "exposure")),
        *(
            (PLAN, None, {"size": "500", "mean_degree": "5", "share": "0.3", name: "-1"}, name.replace("_", "-"))
            for name in (
                "mean_degree",
                "assurance",
                "seeds",
                "coupons",
                "list_limit",
                "recall",
                "clustering",
                "sociability",
                "share_precision",
                "max_participants",
                "replicates",
                "seed",
            )
        ),
        (COUNTS, None, {"counts": "5,-2"}, "counts"),
        (COUNTS, REGISTER, {"formula": "visits ~ height"}, "formula"),
        (PLAN, None, {"size": "500"}, "mean-degree"),
        (PLAN, None, {"size": "500", "mean_degree": "5", "share": "25"}, "share"),
        (PLAN, None, {"size": "500", "mean_degree": "5", "participants": "900"}, "participants"),
        (PLAN, None, {"size": "many", "mean_degree": "5"}, "size"),
        (PLAN, None, {"size": "5", "mean_degree": "5"}, "size"),
        (PLAN, None, {"size": "500", "mean_degree": "5", "precision": "20"}, "precision"),
        (PLAN, None, {"size": "500", "mean_degree": "5", "uptake": "40", "coupons": "2"}, "uptake"),
    ],
)
def test_a_message_goes_beside_the_field_that_mends_it(form, file, texts, field):
    shown = outcome(form, file, **texts).shown
    assert shown["field"] == field, shown["error"]


def test_a_file_that_cannot_be_read_still_offers_its_headings():
    shown = outcome(SURVEY, REGISTER, tasks.read).shown
    assert (shown["headings"], "error" in shown) == (["visits", "sex", "age", "months"], True)
