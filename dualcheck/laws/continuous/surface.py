"""Points on the level surface {F = p} of a continuous law. Every point returned lies in {F ≥ p}."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from ...core.errors import Undecided
from ...core.floats import Floats
from ...core.numbers import Point, brief
from ...probability.ball_arithmetic import allowance
from ...probability.profile import Profile
from .continuous_law import ContinuousLaw
from .independent_continuous import ContinuousProduct

_GRID = 2.0**40  # standard coordinates are rounded to this grid before they are tested, to keep rationals short
_ROUGH = 1e-4  # the error in log F above which a sequence's points get a larger sample


class Surface:
    def __init__(self, law: ContinuousLaw, p: Fraction) -> None:
        self.law, self.p, self.level = law, p, -allowance(p)
        self.floor = law.floor(p)
        self.bottom: Floats = law.outward(self.floor, up=False)

    def holds(self, profile: Profile) -> bool:
        return profile.lower >= self.level * (1 - 1e-15)

    def snap(self, t: Floats) -> Floats:
        snapped: Floats = np.minimum(np.ceil(np.maximum(t, self.bottom) * _GRID) / _GRID, self.law.top)
        return snapped

    def point(self, t: Floats) -> Point:
        pairs = zip(self.law.original(t), self.law.ceiling, strict=True)
        return tuple(z if top is None else min(z, top) for z, top in pairs)

    def crossing(
        self, start: Floats, direction: Floats, effort: int, *, segment: bool = False, slack: float = 0.0
    ) -> tuple[Floats, Profile] | None:
        """A proved point of {F ≥ p} near where the line start + s·direction, or its part 0 ≤ s ≤ 1, enters that set.

        Newton's method aims a little past the surface, by a margin that follows the cdf's error, and is kept in a
        bracket.
        """
        low, high, s, best, stride = -math.inf, math.inf, 0.0, None, 1.0
        reach = 1.0 if segment else math.inf
        if segment:
            start = np.floor(start * _GRID) / _GRID
        for _ in range(80):
            line = start + s * direction
            t = self.snap(line)
            profile = self.law.profile(t, effort, start)
            slope = float(profile.gradient @ np.where((line < self.law.top) & (line >= self.bottom), direction, 0.0))
            finite = profile.lower > -math.inf
            margin = (
                0.1 * (profile.value - profile.lower) + (4 / _GRID + slack) * profile.gradient.sum() if finite else 0.0
            )
            if self.holds(profile):
                high, best = s, (t, profile)
                if (
                    profile.lower - self.level <= 2 * margin
                    or (t <= self.bottom + 2 / _GRID).all()
                    or (segment and not s)
                ):
                    break
            elif s >= reach:
                break
            else:
                low = s
            if high - low < 1e-13 * (1 + abs(s)):
                break
            step = (self.level + margin - profile.lower) / slope if finite and slope > 1e-300 else math.nan
            if abs(step) <= 4 * stride and low < s + step < high:
                s += step
            elif math.isfinite(high - low):
                s = (low + high) / 2
            else:
                s, stride = s + (stride if s == low else -stride), 2 * stride
            s = min(s, reach)
        return best

    def lift(self, t: Floats, effort: int) -> tuple[Floats, Profile]:
        """Move along the diagonal to the surface."""
        for harder in range(effort, self.law.max_effort + 1):
            if found := self.crossing(t, np.ones(len(t)), harder):
                return found
        raise Undecided(f"no point could be shown to reach p = {brief(self.p)}: the cdf is not accurate enough")

    def sequence(self, seed: int) -> Iterator[Point]:
        """An endless sequence, dense in the surface. Each point shares out the risk among the components."""
        law = self.law
        if isinstance(law, ContinuousProduct):
            for shares in _simplex(law.dimension, seed):
                levels = np.minimum(np.exp(self.level * shares.T), 1 - 1e-15)
                columns = [
                    float((m.loc - c) / Fraction(s)) + float(m.scale / Fraction(s)) * m.call("ppf", level)
                    for m, c, s, level in zip(law.marginals, law.centre, law.spread, levels, strict=True)
                ]
                guesses = np.array(columns).T
                for guess, t in zip(guesses, self.snap(guesses + 2 / _GRID), strict=True):
                    point = self.point(t)  # the quantiles are nearly always right, and then one cdf proves it
                    yield point if law.reaches(point, self.p) else self.point(self.lift(guess, 0)[0])
        (middle, profile), effort = self.lift(self.bottom, 0), 0
        while profile.upper - profile.lower > _ROUGH and effort < min(4, law.max_effort):
            effort += 1
            profile = law.profile(middle, effort)
        rise = float((middle - self.bottom).max())
        for shares in _simplex(law.dimension, seed):
            # Rays from the floor meet every point of the surface. The diagonal's crossing suggests how far to go.
            for ray in -np.log(shares) if law.dimension > 1 else shares:
                start = self.bottom + ray * rise / np.sqrt(ray.min() * ray.max())
                yield self.point((self.crossing(start, ray, effort, slack=1e-9) or self.lift(start, effort))[0])


def _simplex(dimension: int, seed: int) -> Iterator[Floats]:
    """Batches of a Kronecker sequence, which is dense in the cube, mapped onto the open simplex."""
    ratio = 2.0
    for _ in range(60):  # the root of x^d = x + 1 generalises the golden ratio
        ratio = (1 + ratio) ** (1 / max(dimension, 2))
    stride, offset = ratio ** -np.arange(1.0, dimension), np.random.default_rng(seed).random(dimension - 1)
    for batch in count():
        cube = (offset + np.arange(16 * batch, 16 * batch + 16)[:, None] * stride) % 1
        kept = np.cumprod(cube ** (1 / np.arange(dimension - 1.0, 0, -1)), axis=1)
        yield np.maximum(-np.diff(kept, prepend=1.0, append=0.0, axis=1), 1e-12)
