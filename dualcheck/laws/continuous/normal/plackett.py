"""The normal cdf in up to three dimensions, rigorously: Plackett's identity, integrated in ball arithmetic."""

from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from ....probability.ball_arithmetic import Ball, integral, normal_cdf, normal_density

Correlation = Sequence[Sequence[Ball]]


def standard_cdf(h: Sequence[Ball], R: Correlation) -> Ball:
    """Scale the first variable's correlations from 0 up to their values; ∂F/∂ρᵢⱼ is ∂²F/∂hᵢ∂hⱼ."""
    if not h:
        return arb(1)
    apart = normal_cdf(h[0]) * standard_cdf(h[1:], [row[1:] for row in R[1:]])
    if len(h) == 1:
        return apart

    def rate(t: Any, analytic: bool) -> Any:
        total = acb(0)
        for j in range(1, len(h)):
            rho = t * R[0][j]
            rest = 1 - rho * rho
            form = (h[0] * h[0] - 2 * rho * h[0] * h[j] + h[j] * h[j]) / rest
            term = R[0][j] * (-form / 2).exp() * rest.rsqrt(analytic=analytic)
            if len(h) == 3:
                k = 3 - j
                to_first, to_other = t * R[0][k], R[j][k]
                on_first, on_other = (to_first - rho * to_other) / rest, (to_other - rho * to_first) / rest
                variance = 1 - on_first * to_first - on_other * to_other
                term *= normal_cdf((h[k] - on_first * h[0] - on_other * h[j]) * variance.rsqrt(analytic=analytic))
            total += term
        return total

    return apart + integral(rate, apart.abs_upper() * 2.0**-60) / (2 * arb.pi())


def standard_slope(h: Sequence[Ball], R: Correlation, i: int) -> Ball:
    """∂F/∂hᵢ: the density of variable i, times the cdf of the others given it."""
    others = [j for j in range(len(h)) if j != i]
    spread = {j: (1 - R[i][j] * R[i][j]).sqrt() for j in others}
    given = [[(R[j][k] - R[i][j] * R[i][k]) / (spread[j] * spread[k]) for k in others] for j in others]
    return normal_density(h[i]) * standard_cdf([(h[j] - R[i][j] * h[i]) / spread[j] for j in others], given)
