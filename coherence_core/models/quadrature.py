"""Gauss-Legendre rules whose size follows from how fast the integrand oscillates."""

import math
from functools import cache

import numpy as np

from coherence_core.arrays import Floats

LARGEST_ORDER = 64


@cache
def legendre(order: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights of one panel on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gaussian_reach(tolerance: float) -> float:
    """Return how many standard deviations out a Gaussian has fallen to `tolerance`."""
    return math.sqrt(-2 * math.log(tolerance))


def order_for(swing: float, tolerance: float) -> int:
    """Return the order of one panel across which the phase changes by `swing` radians.

    The Chebyshev coefficients of exp(iωx) are Bessel functions J_n(ω), which die out a few
    multiples of ω^(1/3) beyond n = ω. A rule of order n is exact up to degree 2n - 1.
    """
    omega = swing / 2
    margin = (-3 * math.log(tolerance)) ** (2 / 3) / 4
    return math.ceil(omega / 2 + margin * omega ** (1 / 3) - math.log10(tolerance) / 5)


def rule_size(swing: float, tolerance: float) -> tuple[int, int]:
    """Return the number of equal panels, and their order, for a total `swing`."""
    panels = max(1, math.ceil(swing / (2 * LARGEST_ORDER)))
    return panels, order_for(swing / panels, tolerance)


def composite(panels: int, order: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights of equal panels on [0, 1]."""
    nodes, weights = legendre(order)
    return ((np.arange(panels)[:, None] + nodes) / panels).ravel(), np.tile(
        weights / panels, panels
    )
