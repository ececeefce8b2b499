"""How often each consensus holds the truth, in simulated estimates that each claim a standard error of 0.12."""

import numpy as np

from popsize.consensus import combine

TRUTH, CLAIMED, REPLICATES = 5000, 0.12, 1000
BIASES = {
    "normal, 0.5": lambda rng, number: rng.normal(0, 0.5, number),
    "heavy tails, 0.7": lambda rng, number: 0.5 * rng.standard_t(4, number),
    "none": lambda rng, number: np.zeros(number),
}


def score(samples: list[np.ndarray], method: str) -> str:
    reach = np.exp(1.96 * CLAIMED)
    tables = ([{"size": size, "lower": size / reach, "upper": size * reach} for size in sizes] for sizes in samples)
    found = [combine(table, method=method) for table in tables]
    lower, upper = np.array([(estimate.lower, estimate.upper) for estimate in found]).T
    return f"{np.mean((lower < TRUTH) & (upper > TRUTH)):.1%} ({np.median(upper / lower):.1f})"


if __name__ == "__main__":
    print("bias | estimates | recommended | triangulator: coverage (median of upper over lower)")
    for name, bias in BIASES.items():
        for number in range(2, 7) if name.startswith("normal") else (2, 6):
            rng = np.random.default_rng(number)
            samples = [TRUTH * np.exp(bias(rng, number) + rng.normal(0, CLAIMED, number)) for _ in range(REPLICATES)]
            print(name, number, score(samples, "recommended"), score(samples, "triangulator"), sep=" | ", flush=True)
