"""The normal cdf in up to three dimensions, by Plackett's identity integrated in ball arithmetic.

This is a special-case route, for groups of up to three dependent normal variables whose correlation matrix is not close
to singular. It is the only rigorous method for dependent normal variables. `normal_group` calls it, and passes any
other group to `markov_chain`, `genz` or `general_normal`, whose results are estimates.
"""

from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from ....probability.ball_arithmetic import Ball, integral, normal_cdf, normal_density

Correlation = Sequence[Sequence[Ball]]


def standard_cdf(h: Sequence[Ball], R: Correlation) -> Ball:
    """Enclose F = P(X ≤ h) for at most three standard normal variables X with the correlation matrix R.

    Plackett's identity says that ∂F/∂ρᵢⱼ = ∂²F/∂hᵢ∂hⱼ for each correlation ρᵢⱼ. Multiply the correlations R₀ⱼ of the
    first variable by t. At t = 0 it is independent of the others, and integrating from there to t = 1 gives

        F = Φ(h₀)·P(Xⱼ ≤ hⱼ for all j > 0) + ∫₀¹ Σⱼ R₀ⱼ·φ₂(h₀, hⱼ; t·R₀ⱼ)·P(Xₖ ≤ hₖ | X₀ = h₀, Xⱼ = hⱼ) dt.

    Here φ₂(x, y; ρ) = exp(−(x² − 2ρxy + y²) / (2(1 − ρ²))) / (2π√(1 − ρ²)) is the bivariate normal density, and Xₖ is
    the third variable, if there is one.
    """
    if not h:
        return arb(1)
    if_independent = normal_cdf(h[0]) * standard_cdf(h[1:], [row[1:] for row in R[1:]])
    if len(h) == 1:
        return if_independent

    def integrand(t: Any, analytic: bool) -> Any:
        """Return 2π·dF/dt. If `analytic` is true, FLINT needs the square roots to detect their branch cuts."""
        total = acb(0)
        for j in range(1, len(h)):
            rho = t * R[0][j]
            determinant = 1 - rho * rho
            quadratic_form = (h[0] * h[0] - 2 * rho * h[0] * h[j] + h[j] * h[j]) / determinant
            term = R[0][j] * (-quadratic_form / 2).exp() * determinant.rsqrt(analytic=analytic)
            if len(h) == 3:
                # The regression of Xₖ on X₀ and Xⱼ gives its conditional mean and variance.
                k = 3 - j
                rho_0k = t * R[0][k]
                rho_jk = R[j][k]
                beta_0 = (rho_0k - rho * rho_jk) / determinant
                beta_j = (rho_jk - rho * rho_0k) / determinant
                variance = 1 - beta_0 * rho_0k - beta_j * rho_jk
                term *= normal_cdf((h[k] - beta_0 * h[0] - beta_j * h[j]) * variance.rsqrt(analytic=analytic))
            total += term
        return total

    tolerance = if_independent.abs_upper() * 2.0**-60
    return if_independent + integral(integrand, tolerance) / (2 * arb.pi())


def standard_slope(h: Sequence[Ball], R: Correlation, i: int) -> Ball:
    """Enclose ∂F/∂hᵢ = φ(hᵢ)·P(Xⱼ ≤ hⱼ for all j ≠ i | Xᵢ = hᵢ), where F = P(X ≤ h) is as in `standard_cdf`.

    Given Xᵢ = hᵢ, the variable Xⱼ is normal with the mean Rᵢⱼ·hᵢ and the standard deviation sⱼ = √(1 − Rᵢⱼ²). Its
    correlation with Xₖ is then the partial correlation (Rⱼₖ − Rᵢⱼ·Rᵢₖ) / (sⱼ·sₖ).
    """
    others = [j for j in range(len(h)) if j != i]
    sd = {j: (1 - R[i][j] * R[i][j]).sqrt() for j in others}
    partial_correlation = [[(R[j][k] - R[i][j] * R[i][k]) / (sd[j] * sd[k]) for k in others] for j in others]
    conditional_bounds = [(h[j] - R[i][j] * h[i]) / sd[j] for j in others]
    return normal_density(h[i]) * standard_cdf(conditional_bounds, partial_correlation)
