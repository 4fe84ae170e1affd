"""Integrals of Gaussians up to an edge, through the Faddeeva function.

Each is taken from the nearer infinity, which keeps `wofz` in the half plane where it is bounded.
"""

import numpy as np
from scipy.special import wofz

from coherence_core.arrays import Complexes, Floats, Numbers, PerTrial


def partial_transform(u: Floats, v: Floats) -> tuple[Complexes, Complexes]:
    """Return C(u, v) = ∫ φ(t)·exp(-ivt) dt from -∞ to u, and ∂C/∂u; φ is the normal density."""
    beyond = u > 0
    side = np.where(beyond, np.sqrt(0.5), -np.sqrt(0.5))
    wave = np.exp(u * (-0.5 * u - 1j * v))
    tail = wave * wofz(side * (1j * u - v)) * (side * np.sqrt(0.5))
    return beyond * np.exp(-0.5 * v * v) - tail, wave / np.sqrt(2 * np.pi)


def screened_integral(
    alpha: PerTrial, beta: Numbers, outside: PerTrial, edges: Floats, drops: Complexes
) -> Complexes:
    """Return ∫ t(s)·exp(-αs² + βs) ds over the line, for Re α ≥ 0.

    t is `outside` far away and falls by `drops` at `edges`, which run over their first axis.
    """
    root = np.sqrt(alpha)
    whole = outside
    tails: PerTrial = 0
    for edge, drop in zip(edges, drops, strict=True):
        z = root * edge - beta / (2 * root)
        side = np.where(z.real > 0, 1.0, -1.0)
        whole = whole + drop * (side > 0)
        tails = tails + (drop / 2) * side * np.exp(edge * (beta - alpha * edge)) * wofz(
            1j * side * z
        )
    return np.sqrt(np.pi) / root * (whole * np.exp(beta**2 / (4 * alpha)) - tails)
