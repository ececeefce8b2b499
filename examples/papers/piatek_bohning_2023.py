"""Table 8 of Piatek and Böhning (2023) beside ours. The true size is 182."""

import popsize

PARTICIPANTS = 16
PRINTED = {
    ("chao_bc", "geometric"): ("142 (88, 281)", "138 (87, 261)", "169 (95, 401)"),
    ("wls", "geometric"): ("139 (83, 286)", "142 (90, 290)", "292 (112, 1221)"),
    ("modified_chao_bc", "poisson"): ("62 (59, 68)", "62 (58, 77)", "61 (61, 69)"),
}

for (method, family), row in PRINTED.items():
    print(f"\n{method + ', ' + family:32}{'printed':18}ours")
    for (name, table), printed in zip(popsize.datasets.case_study().items(), row, strict=True):
        ours = popsize.estimate(table, method=method, family=family, rng=1)
        added = PARTICIPANTS * (name == "non_participants")
        print(f"{name:32}{printed:18}{ours.size + added:.0f} ({ours.lower + added:.0f}, {ours.upper + added:.0f})")
