"""Recognising a peak that the detector cut off."""

import numpy as np

from coherence_core.arrays import Floats, Mask

FEWEST_SAMPLES = 20
FEWEST_POSITIONS = 3


def saturated(positions: Floats, intensity: Floats, usable: Mask) -> Mask:
    """Return the samples on a plateau at the highest reading.

    Rounding also makes equal readings at the top of a true peak, but then more samples lie in the
    few steps just below. A plateau at both ends of the scan is the light itself.
    """
    values = intensity[usable]
    levels, counts = np.unique(values, return_counts=True)
    if len(values) < FEWEST_SAMPLES or len(levels) < 10:
        return np.zeros_like(usable)
    top = len(levels) - 1
    depth = max(8 * np.diff(levels).min(), 0.1 * (levels[top] - levels[0]))
    just_below = counts[:top][levels[:top] >= levels[top] - depth].sum()
    plateau: Mask = usable & (intensity == levels[top])
    is_wide = len(np.unique(positions[plateau])) >= FEWEST_POSITIONS
    ends = np.isin([positions[usable].min(), positions[usable].max()], positions[plateau])
    return plateau & bool(
        is_wide and not ends.all() and just_below < counts[top] < 0.8 * len(values)
    )
