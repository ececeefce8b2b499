"""Who recruited whom, from a column of recruiters or from coupons."""

import numpy as np

from netcrc.reading.cells.words import SEED_WORD
from netcrc.reading.layouts.columns import unclear
from netcrc.reading.options import ReadingOptions
from netcrc.reading.surveys.nominations import list_entries
from netcrc.reading.surveys.roster import Roster, check_identifiers
from netcrc.survey import SEED, trace_recruitment
from popsize.arrays import Ints
from popsize.results import Finding

_CHECK = "Check them against the coupon log."


def read_recruiters(
    roster: Roster, codes: Ints, canonical: Ints, left_out: Ints, options: ReadingOptions
) -> tuple[Ints | None, tuple[Finding, ...]]:
    if "recruiter" in roster.roles:
        recruiter, rows, findings = _from_recruiters(roster, codes, canonical, left_out)
    elif "issued" in roster.roles:
        recruiter, rows, findings = _from_coupons(roster, options)
    elif options.asked.get("coupon"):
        raise unclear([roster], "no column is recognised as the coupons that were issued.", "issued")
    else:
        return None, ()
    top, _ = trace_recruitment(recruiter)
    looped = top[recruiter[top] != SEED]
    if len(looped):
        raise roster.sheet.error(
            rows[looped],
            "recruitment runs in a loop here, so that someone is their own recruiter or their recruit's recruit.",
            "Correct the recruiter or the coupon, or leave the cell empty for a seed.",
        )
    return recruiter, findings


def _from_recruiters(
    roster: Roster, codes: Ints, canonical: Ints, left_out: Ints
) -> tuple[Ints, Ints, tuple[Finding, ...]]:
    (column,) = roster.roles["recruiter"]
    sheet, answers = roster.sheet, roster.answers(column)
    # The column may hold ids or own codes, but one kind throughout, since the two can overlap by chance.
    by_id, by_code = roster.lookup(roster.ids)[answers], roster.lookup(codes)[canonical[answers]]
    recruiter_on_row = by_id if (by_id >= 0).sum() >= (by_code >= 0).sum() else by_code
    is_unknown = (recruiter_on_row == SEED) & (answers != 0)
    is_unknown[is_unknown] = ~roster.words.where(SEED_WORD.fullmatch, answers[is_unknown])
    is_orphan = is_unknown & np.isin(answers, left_out)
    is_elsewhere = np.zeros(len(answers), dtype=bool)
    if roster.study is not None:
        everyone = roster.study.answers(roster.study.columns("participant", "code"))
        is_elsewhere = is_unknown & ~is_orphan & np.isin(answers, everyone)
    sheet.refuse(
        is_unknown & ~is_orphan & ~is_elsewhere,
        "the recruiter of this participant is not in the file.",
        "Add the recruiter's row, or leave the cell empty if this participant is a seed. "
        "If a word marks the seeds, name it with --missing.",
        option="missing",
    )
    shift = 1 - SEED  # so that 0 is left for a row without an answer
    shifted, rows = roster.per_participant(np.where(answers != 0, recruiter_on_row + shift, 0), column, "recruiters")
    recruiter = np.maximum(shifted - shift, SEED)
    # Where nobody is marked as a seed, the seeds are given as their own recruiters.
    is_own_recruiter = (recruiter == np.arange(len(recruiter))) & (recruiter != SEED).all()
    recruiter[is_own_recruiter] = SEED
    is_unsure = (recruiter != SEED) & (np.bincount(codes)[codes] > 1)[recruiter] & (recruiter_on_row is by_code)
    top, _ = trace_recruitment(recruiter)
    recruiter[is_unsure & np.isin(np.arange(len(top)), top)] = SEED  # in a loop, so the namesake was meant
    findings = (
        *sheet.found(
            rows[is_unsure],
            "recruiter_shares_code",
            "Participants whose recruiter is given by a code that several have, read as recruits of the first of them",
            "Give the recruiter's id there, and in the rest of the column, unless these are one person.",
        ),
        *sheet.tidied(rows[is_own_recruiter], "own_recruiters", "Participants who recruited themselves, read as seeds"),
        *sheet.found(
            rows[is_orphan[rows]], "recruiter_left_out", "Participants whose recruiter was left out, read as seeds"
        ),
        *_recruited_elsewhere(roster, rows[is_elsewhere[rows]], "recruiter is in"),
    )
    return recruiter, rows, findings


def _recruited_elsewhere(roster: Roster, rows: Ints, link: str) -> tuple[Finding, ...]:
    message = f"Participants whose {link} another site or round, read as seeds"
    return roster.sheet.found(rows, "recruiter_elsewhere", message, "Check their site and round, and the coupon log.")


def _ids_are_coupons(roster: Roster) -> bool:
    """A site that has only its seeds so far cannot show this, but the others can."""
    return roster.study is not None and bool(np.isin(roster.study.ids, _issued_in_study(roster)).any())


def _issued_in_study(roster: Roster) -> Ints:
    """The coupons of all sites and rounds, or none for a survey that has neither."""
    if roster.study is None:
        return np.empty(0, dtype=np.int64)
    brought = roster.study.answers(roster.study.columns("coupon") or roster.study.columns("participant"))
    study, _, text = list_entries(roster.study, "issued", brought.ravel())
    return study.of_text[text]


def _from_coupons(roster: Roster, options: ReadingOptions) -> tuple[Ints, Ints, tuple[Finding, ...]]:
    (column,) = roster.roles.get("coupon", roster.roles["participant"])  # the coupon's number often serves as the id
    brought, rows = roster.per_participant(roster.answers(column), column, "coupons")
    before = len(roster.sheet.findings)
    roster, row, text = list_entries(roster, "issued", brought)
    sheet, words, issued = roster.sheet, roster.words, roster.of_text[text]
    real = ~words.missing[issued] & ~words.where(SEED_WORD.fullmatch, issued)
    row, issued = row[real], issued[real]
    check_identifiers(roster, np.append(rows, row), np.append(brought, issued), options.leading_zeros is None)
    _, first = np.unique(issued * len(rows) + roster.person[row], return_index=True)  # a long file repeats them
    row, issued = row[first], issued[first]
    issuers = np.bincount(issued, minlength=len(words.words))
    issuer = np.full(len(issuers), SEED)
    issuer[issued] = roster.person[row]
    holds = (brought != 0) & ~words.where(SEED_WORD.fullmatch, brought)
    is_unissued = holds & (issuers[brought] == 0)
    is_elsewhere = is_unissued & np.isin(brought, _issued_in_study(roster))
    if "coupon" not in roster.roles and not issuers[brought].any() and not _ids_are_coupons(roster):
        raise unclear([roster], "no column is recognised as the coupon that each participant brought.", "coupon")
    recruiter = np.where(issuers[brought] == 1, issuer[brought], SEED)
    oneself = recruiter == np.arange(len(rows))
    is_shared = issuers[issued] > 1
    was_brought = np.isin(issued, brought)
    findings = (
        *sheet.findings[before:],
        *(sheet.tidied if holds.all() else sheet.found)(
            rows[is_unissued & ~is_elsewhere],
            "coupon_never_issued",
            "Participants whose coupon nobody was issued, read as seeds",
            "" if holds.all() else _CHECK,  # some studies give their seeds coupons too
        ),
        *_recruited_elsewhere(roster, rows[is_elsewhere], "coupon was issued in"),
        *sheet.found(
            rows[(issuers[brought] > 0) & (np.bincount(brought)[brought] > 1)],
            "coupon_redeemed_twice",
            "Participants who brought the same coupon as another, all kept as recruits of its holder",
            f"{_CHECK} One person may have taken part twice.",
        ),
        *sheet.found(
            row[is_shared & was_brought],
            "coupon_issued_twice",
            "Entries of a coupon that was issued to several participants, so that whoever brought it is read as a seed",
            f"{_CHECK} If coupons start afresh in each site or round, name its column with --site or --round.",
        ),
        *sheet.tidied(
            row[is_shared & ~was_brought],
            "coupon_issued_twice_unused",
            "Entries of a coupon that was issued to several participants, and that nobody brought",
        ),
        *sheet.found(
            rows[oneself], "coupon_own", "Participants who brought a coupon issued to themselves, read as seeds", _CHECK
        ),
    )
    return np.where(oneself, SEED, recruiter), rows, findings
