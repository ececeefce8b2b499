"""Typer's commands, built from the declarations, with a `--help` that has groups and examples."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from netcrc.options import COMMANDS, Command, Option
from netcrc.options.parsing import ON_OR_OFF, SWITCH

SPELLINGS = {"analyze": "analyse", "pseudonymize": "pseudonymise"}
_COMMAND_GROUPS = {
    "Before the survey": ["plan", "questionnaire"],
    "With the data": ["app", "analyse", "estimate", "recapture", "combine", "pseudonymise"],
    "To test a method": ["simulate", "study"],
}
_FIRST_STEPS = ["netcrc app", "netcrc analyse survey.csv --report report.html", "netcrc analyse --help"]


def add_commands(app: typer.Typer, run: Callable[[Command, dict[str, Any]], None]) -> None:
    """`run` will get the command, and the values of the options that were given, by keyword."""
    callbacks = {name: _callback(command, run) for name, command in COMMANDS.items()}
    for spelling in (*COMMANDS, *SPELLINGS):
        name = SPELLINGS.get(spelling, spelling)
        register = app.command(spelling, cls=_GroupedOptions, help=COMMANDS[name].help, hidden=spelling != name)
        register(callbacks[name])


def _callback(command: Command, run: Callable[[Command, dict[str, Any]], None]) -> Callable[..., None]:
    """Typer reads the options from a function's signature. It only collects their texts, and parses none."""

    def callback(**collected: Any) -> None:
        texts = {}
        for option in command.options:
            text = collected[option.keyword]
            if text or text == "" or (text is False and option.type is ON_OR_OFF):
                texts[option.name] = text if option.repeats else [text]
        run(command, command.parse(texts))

    callback.__signature__ = Signature(list(map(_parameter, command.options)))  # type: ignore[attr-defined]
    return callback


def _parameter(option: Option) -> Parameter:
    sentence = option.help
    if option.repeats and not option.positional:
        sentence += " Can repeat."
    if option.default:
        sentence += f"  [default: {option.default}]"
    flag, metavar = f"--{option.name}", option.metavar or option.type.metavar
    collected: Any = list[str] if option.repeats else str
    if option.positional:
        declaration = typer.Argument(metavar=metavar, help=sentence)
    elif option.type is SWITCH:
        collected, declaration = bool, typer.Option(flag, help=sentence)
    elif option.type is ON_OR_OFF:
        collected, declaration = bool, typer.Option(f"{flag}/--no-{option.name}", help=sentence)
    else:
        declaration = typer.Option(flag, metavar=metavar, help=sentence)
    default = Parameter.empty if option.required else None
    annotation = Annotated[collected, declaration]
    return Parameter(option.keyword, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


# Contexts and formatters are click's in some versions of typer, and typer's own in others: hence `Any`.


class _GroupedOptions(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        command = COMMANDS[SPELLINGS.get(str(self.name), str(self.name))]
        _write_examples(formatter, command.examples)
        records: dict[Any, Any] = {parameter.name: parameter.get_help_record(ctx) for parameter in self.get_params(ctx)}
        for argument in (option for option in command.options if option.positional):
            records[argument.keyword] = argument.metavar, argument.help  # typer would add its Python type
        for title, options in command.groups.items():
            _write_section(formatter, title, [records.pop(option.keyword) for option in options])
        _write_section(formatter, "Other options", list(records.values()))


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, names in _COMMAND_GROUPS.items():
            records = [(name.ljust(13), self.commands[name].get_short_help_str(120)) for name in names]
            _write_section(formatter, title, records)
        _write_examples(formatter, _FIRST_STEPS)


def _write_section(formatter: Any, title: str, records: Sequence[tuple[str, str]]) -> None:
    with formatter.section(title):
        formatter.write_dl(records)


def _write_examples(formatter: Any, examples: Sequence[str]) -> None:
    with formatter.section("Examples" if len(examples) > 1 else "Example"):
        for example in examples:
            formatter.write(f"  {example}\n")  # not wrapped, so that it can be pasted
