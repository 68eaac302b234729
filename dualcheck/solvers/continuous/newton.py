"""Newton steps towards the optimal point of each continuous level set, by sequential quadratic programming (SQP).

Each step solves a quadratic program (QP) in floats. It has the linear part of (7), the tangent planes of log F ≥ log p
met so far, and the curvature of log F in its objective. Keeping the old tangents stops full steps from cycling, and
copes with kinks. The steps only propose where to add points and cuts. The exact LPs of `hybrid.py` prove the bounds.

All points, distances and dual values here are in the distributions' standard coordinates t, with z = centre + spread·t.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...certificates.rationals import Vector, scaled
from ...core.clock import Clock
from ...core.floats import Floats, floats
from ...core.matrix import sparse
from ...core.numbers import Point
from ...probability.profile import Profile
from ...problems.model import Model
from ...programs.quadratic import solve_quadratic
from ..regions import Halfspace, Region
from .bounding_lp import Bounding
from .convex_level_set import LevelSet

# One run takes at most this many Newton steps.
_MAX_STEPS = 25
# At these steps the curvature is measured again, because so long a run is likely to be circling on a stale one.
_REMEASURING_STEPS = (10, 18)
# At most this many steps use a diagonal curvature in place of an expensive full one. With strongly correlated
# components, such steps would zigzag for ever.
_MAX_DIAGONAL_STEPS = 5
# In more dimensions than this, a full matrix of finite differences counts as expensive.
_FEW_DIMENSIONS = 8
# At most this many earlier tangent planes are kept.
_MAX_TANGENTS = 60
# Two points are near each other if no coordinate differs by more than this.
_NEAR = 0.25
# In many dimensions, the curvature is measured only in coordinates with at least this fraction of the largest slope.
_MIN_MEASURED_SLOPE = 3e-3
# In the other coordinates, the curvature is guessed to be this multiple of the slope.
_GUESSED_CURVATURE = 4.0


class _MeasuredCurvature(NamedTuple):
    """Minus the Hessian of log F, with the point at which it was measured and the effective slopes there."""

    t: Floats
    slopes: Floats
    matrix: Floats


class LocalModel:
    """The quadratic model of log F around the current point `t` of one level set.

    `profile` holds log F and its gradient at `t`, as evaluated with the accuracy `effort`. The latest QP sets `duals`,
    the dual values of the point's coordinates, and `proposal`, the next point. `last_step` is the last move's length.
    """

    def __init__(self, region: LevelSet) -> None:
        self.region, self.law = region, region.law
        self.t, self.profile, self.effort = region.t, region.profile, region.effort
        self.duals: Floats = np.zeros(self.law.dimension)
        self.proposal = self.t
        self.last_step = math.inf
        self._tangents: list[tuple[Floats, Halfspace]] = []
        """The tangent planes for the QP, each with the point at which it was taken."""
        self._diagonal_steps = 0
        self._measured: _MeasuredCurvature | None = None

    def recentre(self, t: Floats, profile: Profile) -> None:
        """Make t the current point, and add the tangent plane log F(t) + ∇log F(t)·(t′ − t) ≥ log p + margin."""
        if self.effort != self.region.effort or not self.region.convex:
            # Tangents from a smaller sample, or of a function that is not concave, could contradict the new one.
            self._tangents.clear()
        self.t, self.profile, self.effort = t, profile, self.region.effort
        # The curvature already stands for nearby tangents, and keeping one as well would only halve the step.
        recent = self._tangents[-_MAX_TANGENTS:]
        self._tangents = [(point, tangent) for point, tangent in recent if np.abs(point - t).max() > _NEAR]
        gradient = np.maximum(profile.gradient, 0)
        size = gradient.max()
        if size > 1e-200:
            log_p = self.region.surface.level
            # The margin aims at where the cdf's lower bound is p, so that the next point can be proved feasible.
            margin = 1.1 * min(profile.value - profile.lower, 0.1 * abs(log_p))
            bound = (gradient @ t + log_p + margin - profile.value) / size
            normal = sparse(map(Fraction, (gradient / size).tolist()))
            self._tangents.append((t, Halfspace(normal, Fraction(bound))))

    def move(self, t: Floats) -> None:
        """Move the current point to t, or part of the way there, by a backtracking line search.

        The step is halved until F is above p⁵/e³ and has a finite gradient. A long step that makes the merit function
        worse is halved too, but not beyond an eighth of its full length.
        """
        start = self.t
        merit_at_start = self._merit()
        for halvings in range(20):
            t = self.region.surface.snap(self.region.clipped(t))
            profile = self.law.profile(t, self.region.effort)
            if profile.value > 5 * self.region.surface.level - 3 and np.isfinite(profile.gradient).all():
                self.recentre(t, profile)
                self.last_step = self._distance(start)
                if self.last_step < _NEAR or self._merit() <= merit_at_start or halvings >= 3:
                    return
            t = (t + start) / 2

    def _merit(self) -> float:
        """Return the Lagrangian duals·t + λ·(log p − log F(t)), where λ is the multiplier of log F ≥ log p.

        To first order, it is the cost of the current point once that is moved onto the surface {F = p}.
        """
        return float(self.duals @ self.t) + self._multiplier() * (self.region.surface.level - self.profile.value)

    def _distance(self, other: Floats) -> float:
        """Return the max-norm distance from the current point to another, over the coordinates that affect F.

        Those are the coordinates whose effective slope is at least 1% of the largest.
        """
        slopes = self._effective_slopes()
        return float(np.abs((self.t - other)[slopes >= 1e-2 * slopes.max()]).max())

    def _multiplier(self, min_dual_sum: float = 0.0) -> float:
        """Estimate the multiplier λ of log F ≥ log p as Σ duals / Σ∇log F, since duals = λ·∇log F at an optimum.

        The sum of the dual values is taken to be at least `min_dual_sum`.
        """
        return max(float(self.duals.sum()), min_dual_sum) / max(float(self.profile.gradient.sum()), 1e-200)

    def _effective_slopes(self) -> Floats:
        """Return the gradient of log F, with each entry raised to duals/λ if that is more, and made positive.

        duals/λ is the gradient that an optimum with these dual values would have. The curvature is scaled by these
        slopes, so that a coordinate in which log F is still flat does not take a huge step down.
        """
        wanted = np.maximum(self.profile.gradient, self.duals / max(self._multiplier(), 1e-200))
        slopes: Floats = np.maximum(wanted, 1e-9 * wanted.max() + 1e-200)
        return slopes

    @property
    def halfspaces(self) -> list[Halfspace]:
        """The constraints on the point in the QP. The tangents among them ignore errors, so they are not valid cuts."""
        return [*self.region.box, *(tangent for _, tangent in self._tangents)]

    def curvature(self) -> Floats:
        """Return a positive definite approximation of minus the Hessian of log F at the current point.

        A diagonal matrix is used for independent components, and for the first few long steps if the full matrix is
        expensive. A full matrix that is expensive or sampled is reused until the point has moved some way.
        """
        law = self.law
        slopes = self._effective_slopes()
        # This shortens the step in coordinates whose gradient is still below what the dual values call for.
        damping: Floats = np.diag(2 * (slopes - self.profile.gradient).clip(0))
        law_hessian = law.hessian(self.t)
        expensive = law.dimension > _FEW_DIMENSIONS and law_hessian is None
        if law.separable or (expensive and self.last_step > 0.3 and self._diagonal_steps < _MAX_DIAGONAL_STEPS):
            self._diagonal_steps += 1
            least = (1e-3 if law.separable else 2.0) * slopes
            diagonal: Floats = np.diag(np.maximum(self._finite_differences(diagonal=True).diagonal(), least))
            return diagonal + damping

        needs_no_sampling = law_hessian is not None or not law.max_effort
        reuse_radius = 0.3 if expensive else 0.05
        if (
            self._measured is None
            or not self._distance(self._measured.t) <= reuse_radius
            or (needs_no_sampling and not expensive)
        ):
            matrix = self._finite_differences(diagonal=False) if law_hessian is None else -law_hessian
            self._measured = _MeasuredCurvature(self.t, slopes, (matrix + matrix.T) / 2)
        return _positive_definite(self._measured, slopes) + damping

    def forget_curvature(self) -> None:
        """Make the next call of `curvature` measure the full matrix again, if it uses one."""
        self._measured = None

    def _finite_differences(self, *, diagonal: bool) -> Floats:
        """Estimate minus the Hessian H of log F by backward differences of g = ∇log F: −Hd ≈ (g(t − hd) − g(t)) / h.

        The steps h·d go down, away from the kink at the top of a bounded support. With `diagonal`, one step in all
        coordinates together gives the row sums of −H, as a diagonal matrix. For independent components that is −H.
        """
        dimension = self.law.dimension
        # A sampled gradient is noisy, and needs a longer step. A smaller sample than that of the cuts is enough,
        # because all evaluations have t as their anchor and so share one integration rule.
        step = 0.03 if self.law.max_effort else 1e-5
        effort = max(0, self.effort - 4) if dimension <= _FEW_DIMENSIONS else 0
        base = self.law.profile(self.t, effort, self.t) if self.law.max_effort else self.profile

        def difference_quotient(direction: Floats) -> Floats:
            difference: Floats = self.law.profile(self.t - step * direction, effort, self.t).gradient - base.gradient
            return difference / step

        if diagonal:
            return np.diag(difference_quotient(np.ones(dimension)))
        # In many dimensions most components hardly affect F, and a guess will do for those.
        slopes = self._effective_slopes()
        min_slope = _MIN_MEASURED_SLOPE * slopes.max() if dimension > _FEW_DIMENSIONS else 0
        measured = np.flatnonzero(slopes >= min_slope)
        matrix = np.diag(_GUESSED_CURVATURE * slopes)
        matrix[measured] = [difference_quotient(direction) for direction in np.eye(dimension)[measured]]
        matrix[:, measured] = matrix[measured].T
        return matrix

    def hessian(self, objective_scale: float) -> Floats:
        """Return the Hessian of the Lagrangian, λ·curvature. A floor relative to `objective_scale` keeps λ positive."""
        return self._multiplier(1e-6 * objective_scale) * self.curvature()

    def converged(self, hessian: Floats, tol: float) -> bool:
        """Return whether the proposed step would change the dual values too little to matter.

        Their change is hessian·step. Relative to their sum, its 1-norm must be within tol/30, or within the relative
        error of the gradient.
        """
        step = self.proposal - self.t
        gradient_noise = self.profile.gradient_error.sum() / max(self.profile.gradient.sum(), 1e-200)
        relative_tol = max(tol / 30, gradient_noise, 1e-10)
        return bool(np.abs(hessian @ step).sum() <= relative_tol * max(self.duals.sum(), 1e-200))


def _positive_definite(measured: _MeasuredCurvature, slopes: Floats) -> Floats:
    """Return a measured curvature, made positive definite by eigenvalue clipping and rescaled to the present slopes.

    Entry (i, j) is divided by √(sᵢsⱼ), where s holds the slopes at the time of the measurement. The eigenvalues of that
    matrix are clipped to [0.1, 1000], and its entries are multiplied by the same expression in `slopes`.
    """
    # A product of slopes can be 0. The curvature only steers the search, so such entries are dropped.
    with np.errstate(all="ignore"):
        relative = measured.matrix / np.sqrt(np.outer(measured.slopes, measured.slopes))
        relative = np.nan_to_num(relative, posinf=0.0, neginf=0.0)
    values, vectors = np.linalg.eigh(relative)
    definite: Floats = (vectors * np.clip(values, 0.1, 1e3)) @ vectors.T * np.sqrt(np.outer(slopes, slopes))
    return definite


class Newton:
    """The SQP iteration for one model. `xi` and `eta` are its local models, with None for a discrete distribution."""

    def __init__(self, model: Model, xi: Region, eta: Region) -> None:
        self.model = model
        self.regions = (xi, eta)
        self.xi = LocalModel(xi) if isinstance(xi, LevelSet) else None
        self.eta = LocalModel(eta) if isinstance(eta, LevelSet) else None
        self.local_models = [local for local in (self.xi, self.eta) if local]
        for local in self.local_models:
            local.recentre(local.t, local.profile)
        self.units = _variable_units(model, xi.spread)

    def run(self, x: Vector, y: Vector, z: Vector, tol: float, clock: Clock) -> None:
        """Take Newton steps until they converge, and then add a point and a cut at the result to each level set.

        x and y are a solution, z holds the dual values of its random constraints, and `tol` is a relative tolerance.
        The steps continue from where the previous run ended, at the present accuracy of each cdf.
        """
        # A point w of η enters the objective as −wᵀx, so x plays the part of its dual values.
        for local, dual_values in ((self.xi, z), (self.eta, x)):
            if local:
                if not local.duals.any():
                    local.duals = local.region.standard_duals(dual_values)
                if local.effort != local.region.effort:
                    # Moving to the same point evaluates it again with the larger sample.
                    local.move(local.t)
        solution = floats([*x, *y])
        for step in range(_MAX_STEPS):
            clock.check()
            if step in _REMEASURING_STEPS:
                for local in self.local_models:
                    local.forget_curvature()
            if self._solve_qp(solution, tol):
                break
            for local in self.local_models:
                local.move(local.proposal)
        for local in self.local_models:
            _add_proposal_to_region(local)

    def refresh_duals(self, x: Vector, y: Vector) -> None:
        """Solve the QP again to update the dual values at the current points, without moving those points."""
        self._solve_qp(floats([*x, *y]), 0.0)

    def _solve_qp(self, solution: Floats, tol: float) -> bool:
        """Solve one QP, and set each local model's `proposal` and `duals`. Return whether the steps should stop.

        They stop when they have converged, or if the QP cannot be solved. The QP is the bounding LP on the tangent
        planes, plus ½dᵀHd for each level set, where d is the step of its point and H is the Hessian of the Lagrangian.
        `solution` holds x and y of a solution, which serves as the QP's origin.
        """
        xi, eta = self.xi, self.eta
        lp = Bounding(
            self.model,
            *self.regions,
            xi_halfspaces=xi.halfspaces if xi else (),
            eta_halfspaces=eta.halfspaces if eta else (),
        )
        objective_scale = sum(local.duals.sum() for local in self.local_models) or 1.0
        hessians = {local: local.hessian(objective_scale) for local in self.local_models}
        quadratic_blocks = [(lp.t, hessians[xi])] if xi else []
        if eta:
            eta_step = _add_eta_step(lp, hessians[eta], eta.t)
            quadratic_blocks.append((eta_step, hessians[eta]))

        # The QP's solver gets an origin and a typical change for each column. Weights and standard coordinates change
        # by about 1, and any other column beyond x and y is on the scale of the objective.
        origin = np.zeros(len(lp.cost))
        origin[: len(solution)] = solution
        if xi:
            origin[lp.t] = xi.t
        units = np.full(len(lp.cost), objective_scale)
        units[: len(solution)] = self.units
        units[lp.weights] = 1
        for columns, _ in quadratic_blocks:
            units[columns] = 1

        found = solve_quadratic(lp.program(), quadratic_blocks, origin, units, objective_scale)
        if found is None:
            return True
        values, multipliers = found
        variables = lp.read([*map(Fraction, values.tolist())], [*map(Fraction, multipliers.tolist())])
        if xi:
            xi.duals = np.maximum(xi.region.standard_duals(variables.z), 0)
            xi.proposal = values[lp.t]
        if eta:
            eta.duals = np.maximum(eta.region.standard_duals(variables.x), 0)
            eta.proposal = eta.t + values[eta_step]
        converged = all(local.converged(hessians[local], tol) for local in self.local_models)
        if xi and not converged:
            # Where a random constraint has slack, the point can rise to Tx + Wy at no cost.
            xi.proposal = np.maximum(xi.proposal, xi.region.locate(_supply(self.model, variables.x, variables.y)))
        return converged


def _variable_units(model: Model, spread: Point) -> Floats:
    """Return a typical change of each variable in x and y: the least that moves some entry of Tx + Wy by one spread.

    A variable that moves no entry is given the median effect of the others.
    """
    effects = np.zeros(model.T.width + len(model.q))
    for offset, matrix in ((0, model.T), (model.T.width, model.W)):
        for row, row_spread in zip(matrix.rows, spread, strict=True):
            for j, a in row.items():
                effect = abs(float(a / Fraction(row_spread))) if row_spread else 0.0
                effects[offset + j] = max(effects[offset + j], effect)
    typical_effect = np.median(effects[effects > 0]) if effects.any() else 1.0
    units: Floats = 1 / np.where(effects > 0, effects, typical_effect)
    return units


def _add_eta_step(lp: Bounding, hessian: Floats, t: Floats) -> range:
    """Add columns for the step e of η's point away from t, with their linear terms, and return them.

    The worst-case cost is a maximum over η's point, so the LP holds its dual. With H = `hessian`, the normals N and the
    bounds β of the tangent planes, and s = diag(spread)·x, QP duality gives

        max {−s·(t + e) − ½eᵀHe : N(t + e) ≥ β} = min {−βᵀλ + (Ht)·e + ½eᵀHe : s − Nᵀλ + He = 0, λ ≥ 0}.

    The LP has the terms without e already, and the caller adds ½eᵀHe.
    """
    step = lp.variables([*map(Fraction, (hessian @ t).tolist())], lower=None)
    for i, hessian_row in zip(lp.eta_rows, hessian.tolist(), strict=True):
        step_terms = sparse(map(Fraction, hessian_row), step.start)
        lp.rows[i] = lp.rows[i]._replace(terms={**lp.rows[i].terms, **step_terms})
    return step


def _supply(model: Model, x: Vector, y: Vector) -> Vector:
    """Return Tx + Wy exactly. A common denominator is used, since integers multiply far faster than fractions."""
    numerators, denominator = scaled([*x, *y])
    scaled_supply = model.supply(numerators[: len(x)], numerators[len(x) :])
    return [Fraction(entry, denominator) for entry in scaled_supply]


def _add_proposal_to_region(local: LocalModel) -> None:
    """Move the proposed point along the diagonal onto the surface {F = p}, and add it and its cut to the region."""
    region = local.region
    has_no_cost = local.duals <= 1e-7 * local.duals.max()
    free = has_no_cost & np.isinf(local.law.top) & (local.proposal < region.far)
    if free.any() and not free.all():
        # An unbounded coordinate with no cost is best at infinity, which Newton steps only creep towards. So one more
        # point is tried with those coordinates far out, where its cut has the slope 0 in them.
        region.learn(*region.surface.lift(np.where(free, region.far, local.proposal), region.effort))
    region.learn(*region.surface.lift(region.clipped(local.proposal), region.effort))
    local.recentre(region.t, region.profile)
    if not region.convex:
        # Without convexity each point must serve alone, and Tx + Wy may be unable to rise to the one on the diagonal.
        # So the point where the segment to the interior point crosses the surface is added too.
        region.separate(local.proposal)
