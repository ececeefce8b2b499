"""The page's three forms, whose fields are the options of the commands, and what was entered in them."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netcrc.options import COMMANDS, Option
from netcrc.reading import Upload

NO_COLUMN = "(none)"  # what a role's list sends to say that the files have no such column
FILES = "files"


@dataclass(frozen=True)
class Step:
    """A step shows the prominent options of some `groups` of the command.

    A `folded` one shows the others, and opens when asked, or for a message. One that `needs_files` appears once there
    are some.
    """

    title: str
    groups: Sequence[str]
    folded: bool = False
    needs_files: bool = False


@dataclass(frozen=True)
class Form:
    command: str
    tab: str
    heading: str
    introduction: str
    button: str
    steps: Sequence[Step]
    files: str = ""  # the heading over the place for files, if the form takes any

    def fields_of(self, step: Step) -> list[Option]:
        options = [option for group in step.groups for option in COMMANDS[self.command].groups[group]]
        return [option for option in options if option.label and option.prominent != step.folded]

    @property
    def fields(self) -> list[Option]:
        return [field for step in self.steps for field in self.fields_of(step)]


_SURVEY = Form(
    "analyse",
    "Survey",
    "How many people are there?",
    "For a survey in which participants named the people they know.",
    "Estimate the size",
    [
        Step("How it was read", ["Columns", "Reading"], needs_files=True),
        Step("More about reading", ["Columns", "Reading"], folded=True, needs_files=True),
        Step("What to report", ["What to estimate", "Output"], needs_files=True),
        Step(
            "More about the estimate",
            ["What to estimate", "The method", "Intervals and chance"],
            folded=True,
            needs_files=True,
        ),
    ],
    files="The survey's files",
)
_COUNTS = Form(
    "estimate",
    "Counts",
    "How many were never seen?",
    "For a register, such as a clinic's, that shows how often each person was seen.",
    "Estimate the size",
    [
        Step("", ["Arguments"]),
        Step("Its columns", ["Reading", "Covariates and groups"], needs_files=True),
        Step("What to report", ["Output"]),
        Step("More options", ["The method", "Reading", "Intervals and chance"], folded=True),
    ],
    files="The register",
)
_PLAN = Form(
    "plan",
    "Plan",
    "How many people should we interview?",
    "netcrc simulates surveys of a population like yours, and finds the smallest that is precise enough.",
    "Make the plan",
    [
        Step("The population", ["The population"]),
        Step("The aim", ["The aim", "A share as well", "Output"]),
        Step(
            "More about the survey",
            ["The survey", "The population", "The aim", "A share as well", "The run"],
            folded=True,
        ),
    ],
)
FORMS = {form.command: form for form in (_SURVEY, _COUNTS, _PLAN)}


@dataclass(frozen=True)
class Submission:
    """`entered` has what each field of the command's form holds, by the option's name. Empty fields are left out."""

    command: str
    entered: Mapping[str, Sequence[str]]
    uploads: Sequence[Upload] = ()

    def values(self, fields: Sequence[Option] | None = None) -> dict[str, Any]:
        """The values of those of the fields that were filled in, by keyword."""
        fields = FORMS[self.command].fields if fields is None else fields
        return {field.keyword: field.parse(self._texts(field)) for field in fields if field.name in self.entered}

    def command_line(self, seed: int) -> str:
        """The command that gives the same result."""
        words = ["netcrc", self.command]
        words += [f"./{upload.name}" if upload.name.startswith("-") else upload.name for upload in self.uploads]
        for field in FORMS[self.command].fields:
            if field.name not in self.entered or field.name == "seed":
                continue
            if field.positional:
                words += self._texts(field)
            elif field.type.control == "switch":
                words.append(f"--{field.name}")
            else:
                for text in self._texts(field):
                    words += [f"--{field.name}", text]
        words += ["--seed", str(seed), "--report", "report.html"]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    def field_for(self, keyword: str | None) -> str:
        """Where to show a message about this option: at its field, or else at the data."""
        form = FORMS[self.command]
        at_option = [field.name for field in form.fields if field.keyword == keyword and not field.positional]
        at_typed_data = [field.name for field in form.fields if field.positional and field.name in self.entered]
        return [*at_option, *at_typed_data, FILES if form.files else ""][0]

    def _texts(self, field: Option) -> list[str]:
        """What would be typed after the flag, each time that it is given."""
        texts = self.entered[field.name]
        match field.type.control:
            case "role":
                return ["" if text == NO_COLUMN else text for text in texts]
            case "column":
                return list(texts)
            case "words":
                return [word.strip() for word in texts[0].split(",") if word.strip()]
        return [texts[0].strip()]
