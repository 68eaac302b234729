"""A search for the lowest integer that passes a monotone test, starting from a guess.

Discrete distributions find their quantiles with it, since each evaluation of a cdf is expensive and a good guess is at
hand.
"""

from collections.abc import Callable


def lowest_integer(holds: Callable[[int], bool], guess: int) -> int:
    """Return the lowest integer at which `holds` is true. It must be false below some integer and true from there on.

    This is galloping (exponential) search: steps of 1, 2, 4, … from the guess bracket the answer, and bisection then
    finds it. An answer at distance d from the guess takes about 2·log₂ d evaluations.
    """
    low, high = guess - 1, guess
    step = 1
    while holds(low):
        low, high = low - step, low
        step *= 2
    while not holds(high):
        low, high = high, high + step
        step *= 2
    while high - low > 1:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high
