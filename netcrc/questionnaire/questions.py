"""The questions, in the order of the interview.

There are no groups and no repeats, so every tool exports one flat row for each interview.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from netcrc.questionnaire.form import Questionnaire, UserQuestion, code_pattern, example_code

_YES_NO = {"yes": "Yes", "no": "No"}
_NO_ANSWER = {"unknown": "Don't know", "refused": "Refused"}  # the analysis knows these, stored or shown
_CONSENTED = "${consent} = 'yes'"
_RECRUITED = "${is_seed} = 'no'"
_NUMBER = "regex(., '^[A-Za-z0-9-]{1,20}$')"
_NUMBER_RULE = "Use up to 20 letters, digits and hyphens, with no spaces."
_LARGEST_DEGREE = 500  # below 999 and the like, which interviewers type for "don't know"


@dataclass(frozen=True)
class Question:
    """A row of an XLSForm's `survey` sheet. `choices` maps what is stored to what is shown."""

    type: str
    name: str
    label: str = ""
    hint: str = ""
    required: bool = False
    relevant: str = ""
    constraint: str = ""
    constraint_message: str = ""
    choices: dict[str, str] | None = None


def questions(form: Questionnaire) -> Iterator[Question]:
    yield Question("start", "start")
    yield Question("end", "end")
    yield from _consent()
    interview = [
        *_arrival(form),
        _own_code(form),
        _degree(form),
        *_list_of_names(form),
        *([_check(form)] if form.coupons else []),
        *map(_extra, form.user_questions),
        *_coupons_issued(form),
    ]
    for question in interview:
        yield replace(question, relevant=" and ".join(filter(None, [_CONSENTED, question.relevant])))
    yield Question("note", "note_end", "Thank you. The interview is over.")


def as_title(text: str) -> str:
    """A user's text on one line, with nothing that a form would take for a reference to an answer."""
    printable = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", text).strip()
    return printable.replace("${", "$ {").replace("instance(", "instance (")


def _as_label(text: str) -> str:
    """In a label, a form also obeys HTML tags and Markdown links. A space breaks each."""
    return re.sub(r"<(?=[A-Za-z/!])", "< ", as_title(text)).replace("](", "] (")


def _consent() -> Iterator[Question]:
    yield Question(
        "note",
        "note_consent",
        "We are estimating how many people are in this community, so that services can be planned. We will not ask "
        "for anyone's full name or whole phone number. We will ask for a short code for you, and for some people you "
        "know. Someone who already knows a person could recognise their code, so only the study team will see the "
        "codes. You may skip a question or stop at any time, and you will lose nothing by it.",
        "Read aloud.",
    )
    yield Question("select_one", "consent", "Do you agree to take part?", required=True, choices=_YES_NO)


def _arrival(form: Questionnaire) -> Iterator[Question]:
    yield Question(
        "text",
        "participant_id",
        "Study number",
        "For the interviewer. A new number for each interview, from the study's own list.",
        required=True,
        constraint=_NUMBER,
        constraint_message=_NUMBER_RULE,
    )
    if not form.coupons:
        return
    yield Question(
        "select_one",
        "is_seed",
        "Is this participant a seed?",
        "For the interviewer. A seed was invited by the study team, and not by another participant.",
        required=True,
        choices=_YES_NO,
    )
    yield Question(
        "text",
        "coupon_received",
        "Number of the coupon that the participant brought",
        "For the interviewer. Copy it exactly.",
        required=True,
        relevant=_RECRUITED,
        constraint=_NUMBER,
        constraint_message=_NUMBER_RULE,
    )


def _code_question(form: Questionnaire, name: str, label: str, hint: str) -> Question:
    return Question(
        "text",
        name,
        label,
        hint,
        constraint=f"regex(., '{code_pattern(form.digits)}')",
        constraint_message=(
            f"A code is 2 letters without accents and then {form.digits} digits, as in {example_code(form.digits)}."
        ),
    )


def _own_code(form: Questionnaire) -> Question:
    return _code_question(
        form,
        "own_code",
        "What are the first 2 letters of the first name that people here know you by, and the last "
        f"{form.digits} digits of the phone number on which they reach you?",
        f"For Maria, {example_code(form.digits)}. Leave it empty if they have no phone.",
    )


def _degree(form: Questionnaire) -> Question:
    return Question(
        "integer",
        "degree",
        f"Think of {_as_label(form.population)}. How many do you know, who also know you, and whom you have seen or "
        "spoken to in the last 30 days?",
        "Help them to count, and do not round. Leave it empty if they cannot say.",
        constraint=f". >= 0 and . <= {_LARGEST_DEGREE}",
        constraint_message=f"Give a number from 0 to {_LARGEST_DEGREE}, or leave it empty.",
    )


def _list_of_names(form: Questionnaire) -> Iterator[Question]:
    yield Question(
        "note",
        "note_list",
        f"Now I will ask for the codes of up to {form.names} of those people: the first 2 letters of the first name, "
        f"and the last {form.digits} digits of the phone number. Please look them up in your phone. If you know more "
        f"than {form.names}, do not choose the closest: start anywhere in your contacts, and take them as they come.",
        "Read aloud. Never write down a name or a whole number. Skip anyone whose code they do not know.",
    )
    earlier = ["own_code"]
    for place in range(1, form.names + 1):
        name = f"friend_{place}"
        question = _code_question(form, name, f"Code of person {place}", "Leave it empty if there is nobody else.")
        yield _unlike(
            replace(question, relevant=f"${{{earlier[-1]}}} != ''" if place > 1 else ""),
            earlier,
            "It cannot be their own, or one that is already on the list.",
        )
        earlier.append(name)


def _check(form: Questionnaire) -> Question:
    question = _code_question(
        form,
        "check",
        "What is the code of the person who gave you the coupon?",
        "Ask it like the other codes, even if that person is on the list. Do not look it up in the study's records, "
        "and do not correct it. Leave it empty if they do not know.",
    )
    return replace(question, relevant=_RECRUITED)


def _extra(added: UserQuestion) -> Question:
    choices: dict[str, str] = {}
    for place, answer in enumerate(added.answers, 1):
        # A stored answer can hold no spaces or marks, but should still be readable in the export.
        stored = re.sub(r"[^\w.+-]+", "_", answer.replace("<", "under ").replace(">", "over ")).strip("_+-")
        while not stored or stored.casefold() in map(str.casefold, choices):
            stored += f"_{place}"
        choices[stored] = _YES_NO.get(answer, _as_label(answer))
    taken = {text.casefold() for choice in choices.items() for text in choice}
    choices |= {stored: shown for stored, shown in _NO_ANSWER.items() if not taken & {stored, shown.casefold()}}
    return Question("select_one", added.name, _as_label(added.text), added.hint, required=True, choices=choices)


def _coupons_issued(form: Questionnaire) -> Iterator[Question]:
    earlier = ["coupon_received"]
    for place in range(1, form.coupons + 1):
        question = Question(
            "text",
            f"issued_{place}",
            f"Number of coupon {place} given to the participant",
            "For the interviewer. Leave it empty if it was not given.",
            constraint=_NUMBER,
            constraint_message=_NUMBER_RULE,
        )
        yield _unlike(question, earlier, "Each coupon has a number of its own.")
        earlier.append(question.name)


def _unlike(question: Question, earlier: list[str], rule: str) -> Question:
    """The question, refusing an answer that one of the `earlier` questions already has."""
    conditions = [question.constraint, *(f". != ${{{name}}}" for name in earlier)]
    message = f"{question.constraint_message} {rule}"
    return replace(question, constraint=" and ".join(conditions), constraint_message=message)
