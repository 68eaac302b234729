"""Newton steps towards the optimal points of the two level sets. They only propose; the cuts prove the bounds.

Each step solves a quadratic program: the model, the tangents met so far, and the curvature of log F. Keeping the old
tangents stops full steps from cycling, and copes with kinks.
"""

import math
from fractions import Fraction

import numpy as np

from ...certificates.rationals import Vector, scaled
from ...core.clock import Clock
from ...core.floats import Floats, floats
from ...core.matrix import sparse
from ...probability.profile import Profile
from ...problems.model import Model
from ...programs.quadratic import solve_quadratic
from .bounding_lp import Bounding
from .convex_level_set import LevelSet
from .regions import Halfspace, Region

_STEPS = 25
_DOUBTING_STEPS = (10, 18)  # steps that go on for so long are likely to be circling on a stale curvature
_ROUGH_STEPS = 5  # with a diagonal curvature; strongly correlated components would zigzag on it for ever
_NEAR = 0.25
_MATTERS, _GUESSED_CURVATURE = 3e-3, 4.0  # both relative to the gradient


class Local:
    """The quadratic model of one level set about its latest point."""

    def __init__(self, region: LevelSet) -> None:
        self.region, self.law = region, region.law
        self.t, self.profile, self.effort = region.t, region.profile, region.effort
        self.prices: Floats = np.zeros(self.law.dimension)
        self.proposal, self.last_step = self.t, math.inf
        self._tangents: list[tuple[Floats, Halfspace]] = []
        self._rough_steps = 0
        self._measured: tuple[Floats, Floats, Floats] | None = None

    def settle(self, t: Floats, profile: Profile) -> None:
        if self.effort != self.region.effort or not self.region.convex:
            self._tangents.clear()  # coarser tangents would contradict the finer ones
        self.t, self.profile, self.effort = t, profile, self.region.effort
        # Beside the curvature, a tangent from close by would only halve the step.
        self._tangents = [old for old in self._tangents[-60:] if np.abs(old[0] - t).max() > _NEAR]
        gradient = np.maximum(profile.gradient, 0)
        if (size := gradient.max()) > 1e-200:
            # Aim where the cdf's lower bound reaches p, so that the point can be proved feasible.
            margin = 1.1 * min(profile.value - profile.lower, 0.1 * abs(self.region.surface.level))
            bound = (gradient @ t + self.region.surface.level + margin - profile.value) / size
            self._tangents.append((t, Halfspace(sparse(map(Fraction, (gradient / size).tolist())), Fraction(bound))))

    def move(self, t: Floats) -> None:
        """Go to t, or part of the way if a long step would make things worse."""
        start, before = self.t, self._merit()
        for halvings in range(20):
            t = self.region.surface.snap(self.region.clipped(t))
            profile = self.law.profile(t, self.region.effort)
            if profile.value > 5 * self.region.surface.level - 3 and np.isfinite(profile.gradient).all():
                self.settle(t, profile)
                self.last_step = self._distance(start)
                if self.last_step < _NEAR or self._merit() <= before or halvings >= 3:
                    return
            t = (t + start) / 2

    def _merit(self) -> float:
        """The price of the point once it is moved to the surface, to first order."""
        return float(self.prices @ self.t) + self._rate(0.0) * (self.region.surface.level - self.profile.value)

    def _distance(self, other: Floats) -> float:
        """How far the point is from another, in the coordinates that matter."""
        weights = self._weights()
        return float(np.abs((self.t - other)[weights >= 1e-2 * weights.max()]).max())

    def _rate(self, least: float) -> float:
        """The multiplier of log F ≥ log p."""
        return max(float(self.prices.sum()), least) / max(float(self.profile.gradient.sum()), 1e-200)

    def _weights(self) -> Floats:
        """The gradient, or what the prices ask it to be if that is more: a flat coordinate must not plunge."""
        wanted = np.maximum(self.profile.gradient, self.prices / max(self._rate(0.0), 1e-200))
        weights: Floats = np.maximum(wanted, 1e-9 * wanted.max() + 1e-200)
        return weights

    @property
    def halfspaces(self) -> list[Halfspace]:
        return [*self.region.box, *(half for _, half in self._tangents)]

    def curvature(self) -> Floats:
        """Minus the Hessian of log F, made positive definite. It is measured again only after a long move."""
        weights, law = self._weights(), self.law
        short: Floats = np.diag(2 * (weights - self.profile.gradient).clip(0))
        known = law.hessian(self.t)
        costly = law.dimension > 8 and known is None
        if law.separable or (costly and self.last_step > 0.3 and self._rough_steps < _ROUGH_STEPS):
            self._rough_steps += 1
            least = (1e-3 if law.separable else 2.0) * weights
            diagonal: Floats = np.diag(np.maximum(self._differences(together=True).diagonal(), least))
            return diagonal + short
        cheap = known is not None or not law.max_effort
        kept = self._measured and self._distance(self._measured[0]) <= (0.3 if costly else 0.05)
        if self._measured is None or not kept or (cheap and not costly):
            measured = self._differences(together=False) if known is None else -known
            self._measured = self.t, weights, (measured + measured.T) / 2
        _, then, hessian = self._measured
        with np.errstate(all="ignore"):  # a weight can be 0; the curvature only steers, so such entries are dropped
            scaled = np.nan_to_num(hessian / np.sqrt(np.outer(then, then)), posinf=0.0, neginf=0.0)
        values, vectors = np.linalg.eigh(scaled)
        definite: Floats = (vectors * np.clip(values, 0.1, 1e3)) @ vectors.T * np.sqrt(np.outer(weights, weights))
        return definite + short

    def forget_curvature(self) -> None:
        self._measured = None

    def _differences(self, *, together: bool) -> Floats:
        """Steps go down, away from the kink at the top of a bounded support."""
        size, step = self.law.dimension, 0.03 if self.law.max_effort else 1e-5
        effort = max(0, self.effort - 4) if size <= 8 else 0
        base = self.law.profile(self.t, effort, self.t) if self.law.max_effort else self.profile

        def change(move: Floats) -> Floats:
            difference: Floats = self.law.profile(self.t - step * move, effort, self.t).gradient - base.gradient
            return difference / step

        if together:
            return np.diag(change(np.ones(size)))
        # In many dimensions most components hardly matter, and a guess will do for those.
        weights = self._weights()
        measured = np.flatnonzero(weights >= (_MATTERS * weights.max() if size > 8 else 0))
        changes = np.diag(_GUESSED_CURVATURE * weights)
        changes[measured] = [change(move) for move in np.eye(size)[measured]]
        changes[:, measured] = changes[measured].T
        return changes

    def hessian(self, size: float) -> Floats:
        return self._rate(1e-6 * size) * self.curvature()

    def converged(self, hessian: Floats, tol: float) -> bool:
        """Whether the proposed step changes the prices by less than matters, or than the gradient's own error."""
        step, gradient = self.proposal - self.t, self.profile.gradient
        noise = self.profile.gradient_error.sum() / max(gradient.sum(), 1e-200)
        return bool(np.abs(hessian @ step).sum() <= max(tol / 30, noise, 1e-10) * max(self.prices.sum(), 1e-200))


class Newton:
    def __init__(self, model: Model, xi: Region, eta: Region) -> None:
        self.model, self.regions = model, (xi, eta)
        self.xi, self.eta = (Local(region) if isinstance(region, LevelSet) else None for region in self.regions)
        self.locals = [local for local in (self.xi, self.eta) if local]
        for local in self.locals:
            local.settle(local.t, local.profile)
        # A unit of a variable moves some row of Tx + Wy by about one spread.
        reach = np.zeros(model.T.width + len(model.q))
        for offset, block in ((0, model.T), (model.T.width, model.W)):
            for row, spread in zip(block.rows, xi.spread, strict=True):
                for j, a in row.items():
                    reach[offset + j] = max(reach[offset + j], abs(float(a / Fraction(spread))) if spread else 0.0)
        self.units = 1 / np.where(reach > 0, reach, np.median(reach[reach > 0]) if reach.any() else 1.0)

    def run(self, x: Vector, y: Vector, z: Vector, tol: float, clock: Clock) -> None:
        """Start from a solution with its prices, converge at the present effort, and hand the points over."""
        for local, prices in ((self.xi, z), (self.eta, x)):
            if local:
                if not local.prices.any():
                    local.prices = local.region.direction(prices)
                if local.effort != local.region.effort:
                    local.move(local.t)
        origin = floats([*x, *y])
        for step in range(_STEPS):
            clock.check()
            for local in self.locals if step in _DOUBTING_STEPS else ():
                local.forget_curvature()
            if self._step(origin, tol):
                break
            for local in self.locals:
                local.move(local.proposal)
        for local in self.locals:
            region = local.region
            free = (local.prices <= 1e-7 * local.prices.max()) & np.isinf(local.law.top) & (local.proposal < region.far)
            if free.any() and not free.all():
                region.learn(*region.surface.lift(np.where(free, region.far, local.proposal), region.effort))
            region.learn(*region.surface.lift(region.clipped(local.proposal), region.effort))
            local.settle(region.t, region.profile)
            if not region.convex:
                region.separate(local.proposal)

    def refresh(self, x: Vector, y: Vector) -> None:
        """Update the prices for the latest points, without moving them."""
        self._step(floats([*x, *y]), 0.0)

    def _step(self, start: Floats, tol: float) -> bool:
        """Set each side's proposal and prices. Return whether there is nothing more to gain."""
        xi, eta = self.xi, self.eta
        lp = Bounding(
            self.model,
            *self.regions,
            xi_halfspaces=xi.halfspaces if xi else (),
            eta_halfspaces=eta.halfspaces if eta else (),
        )
        size = sum(local.prices.sum() for local in self.locals) or 1.0
        hessians = {local: local.hessian(size) for local in self.locals}
        blocks = [(lp.t, hessians[xi])] if xi else []
        if eta:
            # η enters through its dual, in which the step e of its point meets x as x = Σ normals − He.
            e = lp.variables([*map(Fraction, (hessians[eta] @ eta.t).tolist())], lower=None)
            for i, row in zip(lp.eta_rows, hessians[eta].tolist(), strict=True):
                lp.rows[i] = lp.rows[i]._replace(terms={**lp.rows[i].terms, **sparse(map(Fraction, row), e.start)})
            blocks.append((e, hessians[eta]))
        origin, units = np.zeros(len(lp.cost)), np.full(len(lp.cost), size)
        origin[: len(start)], units[: len(start)] = start, self.units
        for variables in (lp.weights, *(variables for variables, _ in blocks)):
            units[variables] = 1
        if xi:
            origin[lp.t] = xi.t
        found = solve_quadratic(lp.program(), blocks, origin, units, size)
        if found is None:
            return True
        values, multipliers = found
        at = lp.read([*map(Fraction, values.tolist())], [*map(Fraction, multipliers.tolist())])
        if xi:
            xi.prices, xi.proposal = np.maximum(xi.region.direction(at.z), 0), values[lp.t]
        if eta:
            eta.prices, eta.proposal = np.maximum(eta.region.direction(at.x), 0), eta.t + values[e]
        done = all(local.converged(hessians[local], tol) for local in self.locals)
        if xi and not done:
            whole, scale = scaled([*at.x, *at.y])  # whole numbers multiply far quicker than fractions
            supply = self.model.supply(whole[: len(at.x)], whole[len(at.x) :])
            xi.proposal = np.maximum(xi.proposal, xi.region.locate([Fraction(level, scale) for level in supply]))
        return done
