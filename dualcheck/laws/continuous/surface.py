"""Points on the level surface {F = p} of a continuous distribution with the cdf F.

The continuous solvers, the marginal quantiles and `laws.surface_points` get their points here. F is known only within
error bounds, so each point that a search returns lies just above the surface, where the lower bound shows F ≥ p.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from ...core.errors import Undecided
from ...core.floats import Floats
from ...core.numbers import Point, brief
from ...probability.ball_arithmetic import loss_budget
from ...probability.profile import Profile
from .continuous_law import ContinuousLaw
from .independent_continuous import ContinuousProduct

# Standard coordinates are rounded to multiples of 1/_GRID before they are tested, to keep the rationals short.
_GRID = 2.0**40
# A search along a line evaluates the cdf at most this many times.
_MAX_SEARCH_STEPS = 80
# For a sequence of points, the effort is raised while the bounds on log F lie further apart than this.
_MAX_SEQUENCE_ERROR = 1e-4
# For that purpose, the effort is raised to at most this value.
_MAX_SEQUENCE_EFFORT = 4
# The number of points of the simplex that are generated at a time.
_BATCH = 16


class Surface:
    """The level surface {F = p} of a continuous distribution. Arrays of floats hold its standard coordinates t."""

    def __init__(self, law: ContinuousLaw, p: Fraction) -> None:
        self.law = law
        self.p = p
        self.level = -loss_budget(p)
        """The value log p that log F has on the surface."""
        self.floor = law.floor(p)
        """An exact point that is a componentwise lower bound on every z with F(z) ≥ p."""
        self.bottom: Floats = law.outward(self.floor, up=False)
        """The point `floor` in standard coordinates, rounded down."""

    def holds(self, profile: Profile) -> bool:
        """Return whether the profile's lower bound shows that F ≥ p, with a margin for the rounding of log p."""
        return profile.lower >= self.level * (1 - 1e-15)

    def snap(self, t: Floats) -> Floats:
        """Return t raised to at least `bottom`, rounded up to the grid, and capped at the upper end of the support."""
        snapped: Floats = np.minimum(np.ceil(np.maximum(t, self.bottom) * _GRID) / _GRID, self.law.top)
        return snapped

    def point(self, t: Floats) -> Point:
        """Return the exact point z for the standard coordinates t, capped at the upper end of the support."""
        pairs = zip(self.law.original(t), self.law.ceiling, strict=True)
        return tuple(z if top is None else min(z, top) for z, top in pairs)

    def crossing(
        self, start: Floats, direction: Floats, effort: int, *, segment: bool = False, slack: float = 0.0
    ) -> tuple[Floats, Profile] | None:
        """Search the line start + s·direction for the place where it enters the set {F ≥ p}.

        Return a point near that place that is shown to lie in the set, and its profile, or None if none was found.

        The method is Newton's, safeguarded by bisection. With the lower bound ℓ(s) on log F, and the derivative d(s) of
        log F along the line, the step is (log p + margin − ℓ(s)) / d(s). The margin follows the cdf's error, and aims a
        little past the surface so that the point can be shown to lie inside.

        Parameters
        ----------
        segment
            If true, search only the part 0 ≤ s ≤ 1 of the line.
        slack
            A further distance past the surface that is acceptable, in standard coordinates. It ends the search sooner.
        """
        # The bracket: F ≥ p could not be shown at s = low, and was shown at s = high.
        low, high = -math.inf, math.inf
        s = 0.0
        max_s = 1.0 if segment else math.inf
        stride = 1.0
        best = None
        if segment:
            start = np.floor(start * _GRID) / _GRID
        for _ in range(_MAX_SEARCH_STEPS):
            on_line = start + s * direction
            t = self.snap(on_line)
            profile = self.law.profile(t, effort, start)
            # A coordinate that `snap` holds at one of its limits does not move with s.
            is_moving = (on_line < self.law.top) & (on_line >= self.bottom)
            slope = float(profile.gradient @ np.where(is_moving, direction, 0.0))
            finite = profile.lower > -math.inf
            margin = 0.0
            if finite:
                margin = 0.1 * (profile.value - profile.lower) + (4 / _GRID + slack) * profile.gradient.sum()
            if self.holds(profile):
                high = s
                best = (t, profile)
                close_enough = profile.lower - self.level <= 2 * margin
                at_bottom = (t <= self.bottom + 2 / _GRID).all()
                at_start_of_segment = segment and s == 0
                if close_enough or at_bottom or at_start_of_segment:
                    break
            elif s >= max_s:
                break
            else:
                low = s
            if high - low < 1e-13 * (1 + abs(s)):
                break
            # Without a usable slope the Newton step is NaN, which fails the test below.
            step = (self.level + margin - profile.lower) / slope if finite and slope > 1e-300 else math.nan
            if abs(step) <= 4 * stride and low < s + step < high:
                s += step
            elif math.isfinite(high - low):
                s = (low + high) / 2
            else:
                # One end of the bracket is still unknown, so the search moves towards it with doubling strides.
                s += stride if s == low else -stride
                stride *= 2
            s = min(s, max_s)
        return best

    def lift(self, t: Floats, effort: int) -> tuple[Floats, Profile]:
        """Move t up or down along the diagonal (1, …, 1) to the surface, and return that point and its profile.

        The effort is raised until a point is shown to have F ≥ p. Raise `Undecided` if no effort is enough.
        """
        for current_effort in range(effort, self.law.max_effort + 1):
            if found := self.crossing(t, np.ones(len(t)), current_effort):
                return found
        raise Undecided(
            f"no point could be shown to have probability at least p = {brief(self.p)}: the cdf is not accurate enough"
        )

    def sequence(self, seed: int) -> Iterator[Point]:
        """Yield an endless sequence of points that is dense in the surface.

        Each comes from a point of the unit simplex, whose entries share out the risk among the components.
        """
        if isinstance(self.law, ContinuousProduct):
            yield from self._sequence_from_quantiles(self.law, seed)
        else:
            yield from self._sequence_along_rays(seed)

    def _sequence_from_quantiles(self, law: ContinuousProduct, seed: int) -> Iterator[Point]:
        """Yield endless surface points for independent components, from the quantiles of the marginal cdfs Fᵢ.

        For shares wᵢ that sum to 1, the point with zᵢ = Fᵢ⁻¹(p^wᵢ) has F(z) = Πᵢ p^wᵢ = p.
        """
        for shares in _simplex_batches(law.dimension, seed):
            levels = np.minimum(np.exp(self.level * shares.T), 1 - 1e-15)
            columns = []
            for marginal, centre, spread, level in zip(law.marginals, law.centre, law.spread, levels, strict=True):
                # SciPy's quantiles are for loc 0 and scale 1, and are converted to standard coordinates.
                offset = float((marginal.loc - centre) / Fraction(spread))
                scale = float(marginal.scale / Fraction(spread))
                columns.append(offset + scale * marginal.call("ppf", level))
            guesses = np.array(columns).T
            for guess, t in zip(guesses, self.snap(guesses + 2 / _GRID), strict=True):
                # The quantiles are nearly always accurate, and then one evaluation of the cdf replaces a search.
                point = self.point(t)
                yield point if law.reaches(point, self.p) else self.point(self.lift(guess, 0)[0])

    def _sequence_along_rays(self, seed: int) -> Iterator[Point]:
        """Yield endless surface points for any distribution, by searching along rays that start at `bottom`.

        For shares wᵢ that sum to 1, the ray has the direction (−log wᵢ). Such rays meet every point of the surface.
        """
        law = self.law
        on_diagonal, profile = self.lift(self.bottom, 0)
        effort = 0
        max_effort = min(_MAX_SEQUENCE_EFFORT, law.max_effort)
        while profile.upper - profile.lower > _MAX_SEQUENCE_ERROR and effort < max_effort:
            effort += 1
            profile = law.profile(on_diagonal, effort)
        # The distance to the surface along the diagonal suggests how far along each ray to start the search.
        rise = float((on_diagonal - self.bottom).max())
        for shares in _simplex_batches(law.dimension, seed):
            # In one dimension the only share is 1, and its logarithm would give no direction.
            rays = -np.log(shares) if law.dimension > 1 else shares
            for ray in rays:
                start = self.bottom + ray * rise / np.sqrt(ray.min() * ray.max())
                t, _ = self.crossing(start, ray, effort, slack=1e-9) or self.lift(start, effort)
                yield self.point(t)


def _simplex_batches(dimension: int, seed: int) -> Iterator[Floats]:
    """Yield endless batches of points that are dense in the open unit simplex, with one point in each row.

    For d = `dimension`, the points come from the Kronecker sequence frac(offset + n·(r⁻¹, r⁻², …)) for n = 0, 1, …,
    which is dense in the cube of dimension d − 1. The offset is random, and r is the root of r^d = r + 1, which
    generalises the golden ratio. Stick-breaking maps each point u of the cube onto the simplex: of what is left, share
    k leaves the fraction uₖ^(1/(d − k)) to the later shares, for k = 1, …, d − 1.
    """
    ratio = 2.0
    # This fixed-point iteration converges to the root r.
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / max(dimension, 2))
    stride = ratio ** -np.arange(1.0, dimension)
    offset = np.random.default_rng(seed).random(dimension - 1)
    for start in count(0, _BATCH):
        cube = (offset + np.arange(start, start + _BATCH)[:, None] * stride) % 1
        remaining = np.cumprod(cube ** (1 / np.arange(dimension - 1.0, 0, -1)), axis=1)
        shares = -np.diff(remaining, prepend=1.0, append=0.0, axis=1)
        yield np.maximum(shares, 1e-12)
