"""The other columns, as groups and traits. Their values get printed, so none that could identify someone is kept."""

from collections.abc import Sequence

import numpy as np

from netcrc.reading.cells.table import IDENTIFYING
from netcrc.reading.cells.words import distinct, number
from netcrc.reading.surveys.roster import Roster
from netcrc.survey.groups import ANSWERED, BLANK, DONT_KNOW, REFUSED, REST, Grouping, checksum
from netcrc.survey.survey import Part
from popsize.arrays import Ints
from popsize.results import Finding, InputError, counted

_MOST_GROUPS = 200
_SHORT = 2  # a district "7" beside a participant "7" is chance, and tells nothing
_CURE = "Choose a column that sorts the participants into a few groups, such as their district or a test's result."

_DONT_KNOW = (
    "don't know|dont know|do not know|doesn't know|dk|unknown|not known|don't remember|not sure|unsure|?|??|???"
    "|no sabe|no sé|ns/nc|ne sait pas|nsp|inconnu|não sabe|não sei|weiss nicht|non so|не знаю|sijui|tidak tahu"
    "|không biết|不知道|dont_know|don_t_know|do_not_know|not_sure|dontknow"
)
_REFUSED = (
    "refused|refuse|refusal|refused to answer|refuse to answer|declined|decline to answer|declined to answer"
    "|prefer not to say|prefer not to answer|no responde|no contesta|refus|recusou|отказ"
    "|prefer_not_to_say|prefer_not_to_answer|refuse_to_answer|decline_to_answer"
)
# In a list of names these mean that nobody was named. To a question such as "Which drugs?" they are an answer.
_NONE = (
    "none|nil|nobody|no one|no-one|noone|nadie|ninguno|ninguna|aucun|aucune|personne|ninguém|nenhum|nenhuma|keine"
    "|keiner|niemand|nessuno|нет|никто|немає|hakuna|tidak ada|无"
)
_RESPONSES = {
    **dict.fromkeys(_NONE.split("|"), ANSWERED),
    **dict.fromkeys(_DONT_KNOW.split("|"), DONT_KNOW),
    **dict.fromkeys(_REFUSED.split("|"), REFUSED),
    "no response": BLANK,
}


def read_groupings(roster: Roster) -> dict[str, Grouping | str]:
    groupings: dict[str, Grouping | str] = {}
    for column, heading in enumerate(roster.sheet.header):
        try:
            groupings[heading] = _grouping(roster, column)
        except InputError as error:  # a fault only for someone who asks for this column
            groupings[heading] = str(error)
    return groupings


def group_parts(parts: Sequence[Part], role: str, labels: tuple[str, ...]) -> Grouping:
    """The sites, or the rounds. Each is shown, however few its interviews."""
    members = np.zeros(len(parts[0].members), dtype=np.int64)
    for part in parts:
        members[part.members] = labels.index(getattr(part, role))
    return Grouping(labels, members)


def _grouping(roster: Roster, column: int) -> Grouping:
    if column in roster.columns(*IDENTIFYING):
        raise _refusal(roster, column, "its values identify people, so they cannot be shown")
    shown_as = roster.shown_as(column)
    word_of_text = roster.of_text.copy()
    if roster.sheet.header[column] in roster.sheet.labels:
        word_of_text[list(shown_as)] = roster.words.of(shown_as.values())
    values, rows = _values(roster, column, word_of_text)
    is_unique = (values != 0) & (np.bincount(values)[values] == 1)
    in_rest = (values == 0) | is_unique
    shown = distinct(values[~in_rest])
    if is_unique.sum() > (~in_rest).sum() or len(shown) > _MOST_GROUPS:
        raise _refusal(roster, column, "it has too many different values, and may identify people")
    if _holds_identifiers(roster, shown):
        raise _refusal(roster, column, "its values identify people, so they cannot be shown")

    words = roster.words.words
    in_rest |= values == roster.words.index.get(REST, 0)  # as a pseudonymised file has it
    order = sorted(distinct(values[~in_rest]), key=lambda word: _natural_order(words[word]))
    group_of_word = np.full(values.max() + 1, len(order))
    group_of_word[order] = np.arange(len(order))
    # Each word's first spelling in alphabetical order, so that the order of the rows makes no difference.
    spelling = {word_of_text[text]: shown_as[text] for text in sorted(shown_as, key=shown_as.__getitem__, reverse=True)}
    labels = tuple(spelling[word] for word in order)
    response = responses(roster, values)
    labelled = [text for text in shown_as if word_of_text[text] != roster.of_text[text] and word_of_text[text] in order]
    codes = {words[roster.of_text[text]]: order.index(word_of_text[text]) for text in labelled}
    if not in_rest.any():
        return Grouping(labels, group_of_word[values], response=response, codes=codes)

    message = (
        f"The group {REST} holds {counted(int(in_rest.sum()), 'participant')} with no value, "
        f"or with one that nobody else has ({roster.sheet.cite(rows[in_rest])})."
    )
    pooled = Finding("strata_pooled", message, "Assign them to the other groups if you can.", "note")
    unique = {person: checksum(words[values[person]]) for person in np.flatnonzero(is_unique).tolist()}
    return Grouping((*labels, REST), group_of_word[values], (pooled,), response, unique, codes)


def _values(roster: Roster, column: int, word_of_text: Ints) -> tuple[Ints, Ints]:
    """Each participant's word in this column, and its row."""
    sheet = roster.sheet
    if sheet.header.count(sheet.header[column]) > 1:
        raise _refusal(roster, column, "two columns have this name", "Rename one of them.")
    try:
        values, rows = roster.per_participant(word_of_text[sheet.cells[:, column]], column, "values")
    except InputError as error:
        raise InputError(f"{error} A group or a trait describes the participant, not the nominee.") from None
    if not values.any():
        raise _refusal(roster, column, "it is empty")
    return values, rows


def _refusal(roster: Roster, column: int, fault: str, cure: str = _CURE) -> InputError:
    return InputError(f"{roster.sheet.name}, column {roster.sheet.header[column]!r}: {fault}.\n{cure}")


def _holds_identifiers(roster: Roster, shown: Ints) -> bool:
    words = roster.words
    telling = [word for word in shown if len(words.words[word]) > _SHORT and not words.missing[word]]
    return bool(telling) and bool(np.isin(telling, distinct(roster.answers(roster.columns(*IDENTIFYING)))).any())


def _natural_order(word: str) -> str:
    return word.zfill(12) if word.isdecimal() else word


def responses(roster: Roster, values: Ints) -> Ints:
    """Whether each of these words is an answer, or else how it is none."""
    words = roster.words
    used = {words.words[word]: word for word in distinct(values).tolist()}
    response = np.where(words.missing, BLANK, ANSWERED)
    for text, word in used.items():
        response[word] = _RESPONSES.get(text, response[word])
    # Beside a plus, a minus is a test's result. So is -1 where the only other answer is 1.
    answers = {text for text, word in used.items() if response[word] == ANSWERED}
    if "-" in used and "+" in answers:
        response[used["-"]] = ANSWERED
    if "-1" in used and answers == {"1"}:
        response[used["-1"]] = ANSWERED
    # Among other negative numbers -7 is one more, and so is -99 unless it lies far below them.
    if (lowest := min((number(text) for text in answers if number(text) < 0), default=0)) < 0:
        for text in used.keys() - words.called_missing:
            if min(2 * lowest, -10) < number(text) < 0:
                response[used[text]] = ANSWERED
    return response[values]
