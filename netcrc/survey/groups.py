"""The groups into which a column sorts the participants."""

import zlib
from dataclasses import dataclass, field

import numpy as np

from popsize.arrays import Bools, Ints
from popsize.results import Finding

REST = "(other)"
ANSWERED, BLANK, DONT_KNOW, REFUSED = range(4)
NO_ANSWERS = {BLANK: "(blank)", DONT_KNOW: "don't know", REFUSED: "refused"}


@dataclass(frozen=True, eq=False)
class Grouping:
    """Participant i is in the group `labels[members[i]]`. Blanks, and values that only one person has, are in REST.

    `response[i]` is ANSWERED, or says how the participant did not answer; it is None if all did.
    A value that only one person has could identify them, so `unique` keeps only its `checksum`, by participant.
    That is enough to find the value when a user asks for it by name. Where a Stata or SPSS file has labels,
    `codes` leads from the value behind a label to its group.
    """

    labels: tuple[str, ...]
    members: Ints
    findings: tuple[Finding, ...] = ()
    response: Ints | None = None
    unique: dict[int, int] = field(default_factory=dict)
    codes: dict[str, int] = field(default_factory=dict)

    @property
    def responses(self) -> Ints:
        return np.full(len(self.members), ANSWERED) if self.response is None else self.response

    @property
    def answered(self) -> Bools:
        return self.responses == ANSWERED

    def of(self, kept: Bools) -> "Grouping":
        """For these participants alone, without the groups that none of them is in."""
        held, members = np.unique(self.members[kept], return_inverse=True)
        new_number = np.cumsum(kept) - 1
        return Grouping(
            labels=tuple(self.labels[group] for group in held),
            members=members,
            response=None if self.response is None else self.response[kept],
            unique={int(new_number[person]): value for person, value in self.unique.items() if kept[person]},
            codes={code: int(held.searchsorted(group)) for code, group in self.codes.items() if group in held},
        )

    def cells(self) -> list[str]:
        """What to write for each participant, so that the column gives the same shares when it is read again."""
        unanswered = {**NO_ANSWERS, BLANK: ""}
        pairs = zip(self.members.tolist(), self.responses.tolist(), strict=True)
        return [unanswered.get(response, self.labels[group]) for group, response in pairs]


def checksum(word: str) -> int:
    """So short that countless names share it, and long enough to tell a column's few values apart."""
    return zlib.crc32(word.encode(errors="surrogatepass")) % 2**16
