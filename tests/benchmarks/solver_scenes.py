"""Seeded random scenes within the paper's bounds, and the test of whether a fit succeeded."""

import numpy as np

from coherence_core import Plane, Scene, simulate
from tests.core.scenes import ON_AXIS, SIMULATION_SOURCE, THREE_CUTS, hidden_distance, hidden_strip

NOISE = 2e-4
#: Each family's objects in each plane, and its sample points.
FAMILIES = {
    "two-objects": ((2,), ON_AXIS),
    "three-objects": ((3,), THREE_CUTS),
    "two-planes": ((1, 1), THREE_CUTS),
}


def random_scene(counts, generator, reach=4e-3):
    """Return objects 0.2 to 2 mm wide within `reach` of the axis, 0.55 to 1.45 m away.

    Objects of one plane do not overlap. Nothing keeps two planes, or their shadows, apart.
    """
    planes = []
    for count in counts:
        while True:
            centers = np.sort(generator.uniform(-reach, reach, count))
            half_widths = generator.uniform(0.1e-3, 1e-3, count)
            if (np.diff(centers) > half_widths[1:] + half_widths[:-1]).all():
                break
        strips = [hidden_strip(*pair) for pair in zip(centers, half_widths, strict=True)]
        planes.append(Plane(hidden_distance(generator.uniform(0.55, 1.45)), strips))
    return Scene(SIMULATION_SOURCE, planes)


def random_case(family, index, model="exact", reach=4e-3):
    """Return one scene without its truth, its simulated data, and the χ² of that truth."""
    counts, points = FAMILIES[family]
    scene = random_scene(counts, np.random.default_rng([len(family), index]), reach)
    data = simulate(scene, points, model=model, noise=NOISE, seed=index)
    clean = simulate(scene, points, model=model)
    return scene.without_truth(), data, chi_squared(clean.values, data)


def chi_squared(prediction, data):
    """Return χ² over every sample, whether or not a solver set some aside."""
    return float((np.abs((prediction - data.values) / data.sigma) ** 2).sum())
