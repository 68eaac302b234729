"""Finding a quantile on the integers, where each evaluation of the cdf is expensive and a good guess is at hand."""

from collections.abc import Callable


def lowest_integer(holds: Callable[[int], bool], guess: int) -> int:
    """Return the lowest integer at which `holds` is true. It must be false below some integer and true from there on.

    This is galloping (exponential) search: steps of 1, 2, 4, … from the guess bracket the answer, and bisection then
    finds it. An answer at distance d from the guess takes about 2·log₂ d evaluations.
    """
    low, high, step = guess - 1, guess, 1
    while holds(low):
        low, high, step = low - step, low, 2 * step
    while not holds(high):
        low, high, step = high, high + step, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high
