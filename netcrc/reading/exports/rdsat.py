"""RDSAT, and the files that R's RDS package writes for it.

From `read.rdsat` in that package: the first line is "RDS". The second has the number of participants, the coupons
each, the sign for a missing value, and the headings of any further columns. The columns before those are always the
id, the degree, the coupon that was brought and the coupons that were issued.

From `write.rdsat`: the further columns repeat the whole data frame, with `recruiter.id`. Its coupons are made up, and
can equal real ids, so there the recruiter is used. It announces 0 as missing, but writes NA, and its zeros are real.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import number
from netcrc.reading.exports.common import with_origin
from netcrc.survey.words import normalise
from popsize.results import Finding, InputError

_ID, _DEGREE, _COUPON = range(3)


def read(sheets: Sequence[Sheet]) -> list[Sheet]:
    return [_under_preamble(sheet) or sheet for sheet in sheets]


def _under_preamble(sheet: Sheet) -> Sheet | None:
    preamble = np.flatnonzero(sheet.cells[:5].any(axis=1))[:2].tolist()
    if len(preamble) < 2 or "".join(sheet.row(preamble[0])).casefold() != "rds":
        return None
    announced = [cell for cell in sheet.row(preamble[1]) if cell]
    if len(announced) < 3 or not (announced[0].isdecimal() and announced[1].isdecimal()):
        return None
    participants, coupons, missing, *further = announced
    width = sheet.cells.shape[1]
    if number(coupons) > width + 100:
        raise InputError(f"{sheet.name}, row 2: there are more coupons than columns.\nCorrect their number.")

    fixed = ["id", "degree", "own_coupon", *(f"coupon{place + 1}" for place in range(int(coupons)))]
    further = [f"{heading}.1" if heading.casefold() in fixed else heading for heading in further]  # as R does
    header = tuple([*fixed, *further, *[""] * width][:width])
    issued = list(range(_COUPON + 1, min(len(fixed), width)))
    written_by_r = "recruiter.id" in header
    recruitment = (
        {"recruiter": [header.index("recruiter.id")]} if written_by_r else {"coupon": [_COUPON], "issued": issued}
    )

    data = replace(sheet.below(preamble[1]), header=header)
    absent = np.array([normalise(text) == normalise(missing) for text in sheet.texts])[data.cells]
    absent[:, _ID] = False
    absent[:, len(fixed) :] &= not (written_by_r and missing == "0")
    data = replace(data, cells=np.where(absent, 0, data.cells))
    data = with_origin(data, tool="RDSAT", roles={"participant": [_ID], "degree": [_DEGREE]} | recruitment)
    if (rows := int(data.cells.any(axis=1).sum())) == number(participants):
        return data
    message = f"The file announces {number(participants):,.0f} participants, and has {rows:,}."
    return data.noting(Finding("rows_announced", message, "Check that the file is complete."))
