"""How much of a population has to be seen for a reliable estimate."""

import math

_VARIATION = 0.1


def minimum_capture_proportion(size: float) -> float:
    """The share seen at which the Poisson estimate of `size` has a coefficient of variation of 10%.

    Piatek and Böhning quote the advice of Xi, Watson and Yip (2008) at three sizes: 69% of 100, 58% of 200
    and 44% of 500. This curve gives those, rounded up, and carries the advice to every other size.
    """
    # The squared coefficient is 1 / (N (exp(rate) - 1 - rate)). Newton's steps solve that from above.
    target = 1 / (size * _VARIATION**2)
    rate = math.log1p(target + math.sqrt(2 * target))
    for _ in range(8):
        rate -= (math.expm1(rate) - rate - target) / math.expm1(rate)
    return -math.expm1(-rate)
