"""A nomination survey with people as integers. Identifiers stay behind in the reader."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from netcrc.survey.groups import Grouping
from popsize.arrays import Bools, Floats, Ints
from popsize.results import Finding, InputError, counted

DesignKind: TypeAlias = Literal["srs", "rds"]
SEED = -1
BY_PARTICIPANT = ("recruiter", "degree", "check", "has_code", "date")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Survey:
    """Who took part, and whom each of them named. It holds no identifier.

    The participants are people 0 to `participants - 1`, in the order of the file. The people who were only named
    follow, without gaps.

    Attributes
    ----------
    participants : int
        How many took part.
    nominator, nominee : numpy.ndarray
        Participant `nominator[i]` named `nominee[i]`: never themselves, and nobody twice.
    recruiter, degree : numpy.ndarray or None
        By participant. A seed's recruiter is -1, and a degree that was not given is NaN.
    collision_rate, collision_rate_estimated : float or None, bool
        The chance that two people share a code, and whether the participants' own codes gave it. With a rate, the
        numbers stand for codes, and a list may hold any code twice.
    collision_rate_from_codes : bool
        Whether the reader found the rate by itself. Unless it is also estimated, it is from the codes' make-up.
    code : numpy.ndarray or None
        With a rate, participant i is named as `code[i]`, the first participant with that code.
    check : numpy.ndarray or None
        The check question: 1 where the code that a recruit gave for their recruiter is the recruiter's own, 0 where
        it is another, and NaN where either is lacking.
    has_code : numpy.ndarray or None
        False for a participant with no own code. None if all have one.
    date : numpy.ndarray or None
        The time of the interview, in days from the first, or NaN.
    near_duplicates, near_by_chance : numpy.ndarray, int
        Pairs of people whose codes are nearly the same, and how many of them chance explains.
    groupings : dict
        Each column that could be a group or a trait, or the reason why it cannot.
    numbers : dict
        Each column that holds a number for each participant, with NaN for no answer.
    parts : tuple of Part
        If it was read with a `site` or a `round`: each site in each round, sorted by round and then by site.
        Nobody is in two of them.
    findings : tuple of Finding
        What was noticed or changed in reading.
    source, how_read : str or None
        The file's name, and in one line how it was read: the tool, the layout and the column for each role.
    columns : dict
        The headings for each role.
    """

    participants: int
    nominator: Ints
    nominee: Ints
    recruiter: Ints | None = None
    degree: Floats | None = None
    collision_rate: float | None = None
    collision_rate_estimated: bool = False
    collision_rate_from_codes: bool = False
    code: Ints | None = None
    check: Floats | None = None
    has_code: Bools | None = None
    date: Floats | None = None
    near_duplicates: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    near_by_chance: int = 0
    groupings: Mapping[str, Grouping | str] = field(default_factory=dict)
    numbers: Mapping[str, Floats] = field(default_factory=dict)
    parts: "tuple[Part, ...]" = ()
    findings: tuple[Finding, ...] = ()
    source: str | None = None
    how_read: str | None = None
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.participants < 1:
            raise InputError("A survey needs at least one participant.")
        if len(self.nominator) != len(self.nominee):
            raise InputError("`nominator` and `nominee` need one entry each for every nomination.")
        if ((self.nominator < 0) | (self.nominator >= self.participants) | (self.nominee < 0)).any():
            raise InputError("Only participants name people, and people are numbered from 0.")
        for name in BY_PARTICIPANT:
            if (column := getattr(self, name)) is not None and len(column) != self.participants:
                raise InputError(f"`{name}` needs one entry for every participant.")

    @cached_property
    def observed(self) -> int:
        """Everyone who took part or was named."""
        return max(self.participants, int(self.nominee.max(initial=-1)) + 1)

    @property
    def own_codes(self) -> Ints:
        """The number by which each participant is named."""
        return np.arange(self.participants) if self.code is None else self.code

    @property
    def design(self) -> DesignKind:
        """Respondent-driven if anyone has a recruiter."""
        return "rds" if self.recruiter is not None and (self.recruiter != SEED).any() else "srs"

    def __repr__(self) -> str:
        return (
            f"<Survey ({self.design.upper()}): {counted(self.participants, 'participant')}, "
            f"{counted(len(self.nominee), 'nomination')}, {counted(self.observed, 'person', 'people')} seen>"
        )


@dataclass(frozen=True, eq=False)
class Part:
    """One site in one round. `members` marks its participants in the whole study, and `survey` is theirs alone.

    That survey has its own collision rate, near-duplicates and findings. Its participants are in the same order as in
    the whole, which alone has the `groupings` and `numbers`.
    """

    site: str | None
    round: str | None
    members: Bools
    survey: Survey


def number_people(own_codes: Ints, named: Ints) -> tuple[Ints, Ints]:
    """From any numbers for the participants and for those named, to a survey's `code` and `nominee`."""
    participants = len(own_codes)
    entries = np.concatenate([own_codes, named])
    _, first_entry, name_of_entry = np.unique(entries, return_index=True, return_inverse=True)
    # A name stands for the first participant who has it; the others follow in order of appearance.
    person_of_name = first_entry.copy()
    strangers = np.flatnonzero(first_entry >= participants)
    by_appearance = strangers[np.argsort(first_entry[strangers])]
    person_of_name[by_appearance] = participants + np.arange(len(strangers))
    person = person_of_name[name_of_entry]
    return person[:participants], person[participants:]


def round_labels(study: Survey) -> list[str | None]:
    """In sorted order. A survey without rounds has one, with no label."""
    return list(dict.fromkeys(part.round for part in study.parts)) or [None]


def of_parts(study: Survey, parts: Sequence[Part]) -> Survey:
    """Some of a study's sites and rounds as a study of their own, with its columns."""
    kept = np.any([part.members for part in parts], axis=0)
    people = parts[0].survey if len(parts) == 1 else study if kept.all() else subset(study, kept)
    columns = study.groupings.items()
    return replace(
        people,
        groupings={name: column if isinstance(column, str) else column.of(kept) for name, column in columns},
        numbers={name: values[kept] for name, values in study.numbers.items()},
        parts=tuple(replace(part, members=part.members[kept]) for part in parts),
        findings=study.findings,
        source=study.source,
        how_read=study.how_read,
        columns=study.columns,
    )


def trace_recruitment(recruiter: Ints) -> tuple[Ints, Ints]:
    """Each participant's seed and wave. Whoever is in or below a loop gets a member of the loop as seed."""
    recruited = recruiter != SEED
    ancestor = np.where(recruited, recruiter, np.arange(len(recruiter)))
    wave = recruited.astype(np.int64)
    for _ in range(len(recruiter).bit_length()):  # each pass doubles the reach, so long chains cost little
        wave, ancestor = wave + wave[ancestor], ancestor[ancestor]
    return ancestor, wave


def subset(survey: Survey, kept: Bools) -> Survey:
    """As if only these participants had been interviewed. One whose recruiter is gone becomes a seed."""
    new_number = np.where(kept, np.cumsum(kept) - 1, SEED)
    on_kept_list = kept[survey.nominator]
    code, nominee = number_people(survey.own_codes[kept], survey.nominee[on_kept_list])
    recruiter = None
    if survey.recruiter is not None:
        recruiter = np.where(survey.recruiter == SEED, SEED, new_number[survey.recruiter])[kept]
    return replace(
        survey,
        participants=len(code),
        nominator=new_number[survey.nominator[on_kept_list]],
        nominee=nominee,
        recruiter=recruiter,
        degree=None if survey.degree is None else survey.degree[kept],
        check=None if survey.check is None else survey.check[kept],
        has_code=None if survey.has_code is None else survey.has_code[kept],
        date=None if survey.date is None else survey.date[kept],
        code=None if survey.code is None else code,
        near_duplicates=survey.near_duplicates[:0],
        groupings={},
        numbers={},
        parts=(),
        findings=(),
    )
