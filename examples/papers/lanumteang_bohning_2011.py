"""Tables 2, 4 and 6 of Lanumteang and Böhning (2011), who round sizes up, beside ours."""

import popsize
from popsize import datasets

METHODS = ("horvitz_thompson", "chao", "three_count", "three_count_bounded", "three_count_bc", "zelterman")
PRINTED = {
    datasets.scottish_needle_exchange: ("648 (0.67)", "828 (34.85)", "975 (137.99)", "975", "948", "1042 (85.25)"),
    datasets.bangkok_heroin: ("9454 (12.84)", "10782 (80.21)", "11714 (250.16)", "11714", "11701", "12078 (184.54)"),
    datasets.malayan_butterflies: ("624 (1.80)", "715 (22.07)", "754 (63.49)", "754", "741", "868 (67.04)"),
}

for data, column in PRINTED.items():
    print(f"\n{data.__name__:26}{'printed':>16}{'ours':>20}   bootstrap")
    for method, printed in zip(METHODS, column, strict=True):
        resampled = popsize.estimate(data(), method=method, rng=1)
        ours = f"{resampled.size:.1f}"
        if "(" in printed:
            ours += f" ({popsize.estimate(data(), method=method, interval='normal').standard_error:.2f})"
        print(f"{method:26}{printed:>16}{ours:>20}   {resampled.lower:.0f} to {resampled.upper:.0f}")
