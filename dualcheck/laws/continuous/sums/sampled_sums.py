"""F = P(Aη ≤ b) and its gradient for any independent continuous η, by randomised quasi-Monte Carlo.

This is the general fallback of `sums_group`, for whatever `nested_quadrature` and `grid_convolution` do not take. It
integrates by `separation_of_variables`. If that integrand has kinks, each derivative is integrated separately, over the
face of the polyhedron on which its constraint is tight.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ....core.floats import Floats
from ....probability.marginals.continuous_marginals import ContinuousMarginal
from ....probability.profile import Profile
from ..integration import qmc
from ..integration.separation_of_variables import Draw, Separation

# On a face, this much probability is dropped from each tail of the eliminated variable, which makes its range finite.
_TAIL = 1e-13
# The rounding error that is assumed in a standardised bound h, as a fraction of 1 + |h|.
_ROUNDING = 1e-14
# Each face has a sample of its own, so it is integrated with this many steps of effort fewer than F.
_FACE_EFFORT_REDUCTION = 2


class SampledRule:
    """The integrator of F = P(Aη ≤ b), where ηⱼ has the distribution `marginals[j]` at loc 0 and scale 1.

    Internally the constraints are standardised to Lx ≤ bounds. Each xⱼ is ηⱼ scaled to mean 0 and variance 1, and each
    row of L has length 1.
    """

    def __init__(self, A: Floats, marginals: Sequence[ContinuousMarginal], seed: int) -> None:
        means, sds = np.array([(float(m.call("mean")), float(m.call("std"))) for m in marginals]).T
        self.row_means = A @ means
        self.row_sds = np.linalg.norm(A * sds, axis=1)
        self.seed = seed
        L = A * sds / self.row_sds[:, None]
        variables = [*map(_Standardised, marginals, means, sds)]
        self.rule = Separation(L, [variable.draw for variable in variables])
        self.may_be_unbounded = not all(marginal.logconcave_density for marginal in marginals)
        """True if a density may be unbounded, so that much of its mass can lie within rounding error of one point."""
        # Where constraints take turns to bind, the derivative of the integrand jumps, and its sample converges slowly.
        # An integral over a face avoids that, but its integrand is a density, which has to be bounded.
        use_faces = not (self.rule.smooth or self.may_be_unbounded)
        self.faces = [_Face(L, i, variables) for i in range(len(L))] if use_faces else []

    def profile(self, b: Floats, effort: int) -> Profile:
        """Return log F and its gradient with respect to b. Each step of effort doubles the sample."""
        rule = self.rule
        sample_size = qmc.sample_size(effort)
        bounds = (b - self.row_means) / self.row_sds
        shift, values, slopes = rule.integrate(bounds, effort, self.seed, len(rule.stages))
        if not values.any():
            # A sample of N points found no probability, so F is taken to be at most 8/N.
            return Profile.impossible(len(b), -math.log(sample_size / 8))
        # The integrand can change completely between neighbouring points, and all replicates may miss that. Like the
        # replicates, these allowances are in units of exp(shift).
        unseen = 1e-10
        dimension = sum(rule.needs_draw)
        if dimension:
            unseen += 1 / sample_size if dimension > 1 else 64 / sample_size**2
        if self.may_be_unbounded:
            unseen += self._lost_to_rounding(bounds) / math.exp(max(shift, -700))
        unseen_slope = rule.unseen_slope(effort) + unseen
        # The integrals over the faces have an absolute error, so they are used only if the weights are not all small.
        if self.faces and shift > -1:
            face_effort = max(effort - _FACE_EFFORT_REDUCTION, 0)
            derivatives = [face.integral(bounds, face_effort, self.seed) for face in self.faces]
            slopes = np.column_stack(derivatives) / math.exp(shift)
            unseen_slope = np.full(len(b), 1 / qmc.sample_size(face_effort))
        return qmc.summarise(values, slopes / self.row_sds, shift, unseen, unseen_slope / self.row_sds)

    def _lost_to_rounding(self, bounds: Floats) -> float:
        """Return an allowance for the error in F from rounding the standardised bounds.

        It is twice the largest change in a replicate of the smallest sample, when all bounds move from one rounding
        error below their values to one above.
        """

        def replicates_at(moved_bounds: Floats) -> Floats:
            shift, values, _ = self.rule.integrate(moved_bounds, 0, self.seed, len(self.rule.stages))
            return math.exp(shift) * values

        step = _ROUNDING * (1 + np.abs(bounds))
        above = replicates_at(bounds + step)
        below = replicates_at(bounds - step)
        return 2 * float(np.abs(above - below).max())


class _Standardised:
    """The variable x = (η − mean) / sd, where η has the distribution `marginal` at loc 0 and scale 1."""

    def __init__(self, marginal: ContinuousMarginal, mean: float, sd: float) -> None:
        self.marginal = marginal
        self.mean = mean
        self.sd = sd

    def density(self, x: Floats) -> Floats:
        density: Floats = self.sd * self.marginal.call("pdf", self.mean + self.sd * x)
        return density

    def draw(self, low: Floats | None, high: Floats | None, u: Floats | None, *, slopes: bool = True) -> Draw:
        """Draw the variable inside [low, high] from the uniform numbers u. This is a `Kernel` for a `Separation`.

        With the cdf G and the density g, the mass is m = G(high) − G(low) and the draw is x = G⁻¹(G(low) + u·m). Then

            ∂log m/∂low = −g(low)/m,  ∂x/∂low = (1 − u)·g(low)/g(x),
            ∂log m/∂high = g(high)/m,  ∂x/∂high = u·g(high)/g(x).

        If `slopes` is false, no density is evaluated, and the derivatives in the result are meaningless.
        """

        def cdf_and_density(end: Floats | None, cdf_if_unbounded: float) -> tuple[Any, Any]:
            if end is None:
                return np.full(1, cdf_if_unbounded), 0.0
            cdf = self.marginal.call("cdf", self.mean + self.sd * end)
            return cdf, (self.density(end) if slopes else 0.0)

        cdf_low, density_low = cdf_and_density(low, 0.0)
        cdf_high, density_high = cdf_and_density(high, 1.0)
        mass = np.maximum(cdf_high - cdf_low, 0.0)
        if u is None:
            return Draw(np.log(mass), 0.0, -density_low / mass, density_high / mass, 0.0, 0.0)
        level = np.clip(cdf_low + u * mass, 1e-300, 1 - 1e-16)
        x = (self.marginal.call("ppf", level) - self.mean) / self.sd
        x_by_low, x_by_high = 0.0, 0.0
        if slopes and (low is not None or high is not None):
            density = self.density(x)
            x_by_low = (1 - u) * density_low / density
            x_by_high = u * density_high / density
        return Draw(np.log(mass), x, -density_low / mass, density_high / mass, x_by_low, x_by_high)


class _Face:
    """The derivative of F = P(Lx ≤ h) with respect to hᵢ, as an integral over the face where constraint i is tight.

    On that face, the variable xₖ with the largest coefficient follows from the others: xₖ = (hᵢ − Σⱼ Lᵢⱼ·xⱼ) / Lᵢₖ,
    with the sum over j ≠ k. If gₖ is its density, then

        ∂F/∂hᵢ = E[gₖ(xₖ)·1(all other constraints hold)] / |Lᵢₖ|,  with the expectation over the other variables.

    Eliminating xₖ from the constraints, and from the two ends of its own range, leaves reduced constraints on the other
    variables. These are sampled by separation of variables.
    """

    def __init__(self, L: Floats, i: int, variables: Sequence[_Standardised]) -> None:
        self.i = i
        k = int(np.abs(L[i]).argmax())
        self.variable = variables[k]
        """The variable xₖ that is eliminated."""
        self.pivot = L[i, k]
        self.other_coefficients = np.delete(L[i], k)
        # The range of xₖ adds the constraints −xₖ ≤ −low and xₖ ≤ high.
        ends = (np.array(self.variable.marginal.float_range(_TAIL)) - self.variable.mean) / self.variable.sd
        self.range_bounds = ends * [-1, 1]
        range_rows = np.outer([-1, 1], np.eye(L.shape[1])[k])
        rows = np.vstack([L, range_rows])
        self.multiples = rows[:, k] / self.pivot
        """The multiple of constraint i that is subtracted from each constraint to eliminate xₖ."""
        reduced = np.delete(rows, k, axis=1) - np.outer(self.multiples, self.other_coefficients)
        reduced[np.abs(reduced) < 1e-12] = 0
        self.lengths = np.linalg.norm(reduced, axis=1)
        self.kept = self.lengths > 0
        """For each reduced constraint, whether it has a variable left. The others are parallel to constraint i."""
        kernels = [partial(variable.draw, slopes=False) for j, variable in enumerate(variables) if j != k]
        self.rule = Separation(reduced[self.kept] / self.lengths[self.kept, None], kernels) if self.kept.any() else None

    def integral(self, bounds: Floats, effort: int, seed: int) -> Floats:
        """Return replicates of the derivative ∂F/∂hᵢ at the standardised bounds h = `bounds`."""
        reduced_bounds = np.concatenate([bounds, self.range_bounds]) - self.multiples * bounds[self.i]
        # A parallel constraint either holds on the entire face or cuts all of it off. Among equally tight constraints
        # of the same direction, only the first gets the derivative, so an earlier one cuts the face off in a tie too.
        wins_ties = (np.arange(len(reduced_bounds)) < self.i) & (self.multiples > 0)
        cuts_off = np.where(wins_ties, reduced_bounds <= 1e-13, reduced_bounds < -1e-13)
        if cuts_off[~self.kept].any():
            return np.zeros(qmc.REPLICATES)
        if self.rule is None:
            return np.full(qmc.REPLICATES, self.variable.density(bounds[self.i] / self.pivot) / abs(self.pivot))
        dimension = len(self.rule.stages)
        max_dimension = len(self.other_coefficients) + 1
        block_means = []
        for uniform, log_rule_weights in qmc.chunks(dimension, max_dimension, effort, seed, lattice=dimension == 1):
            log_weights, drawn = self.rule.sample(reduced_bounds[self.kept] / self.lengths[self.kept], uniform)
            eliminated = (bounds[self.i] - self.other_coefficients[self.rule.order] @ drawn) / self.pivot
            density = self.variable.density(eliminated)
            block_means.append(qmc.by_replicate(np.nan_to_num(np.exp(log_weights + log_rule_weights) * density)))
        replicates: Floats = np.mean(block_means, axis=0) / abs(self.pivot)
        return replicates
