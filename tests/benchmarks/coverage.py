"""How often one standard error covers the truth, over noisy repeats of simulated data.

python -m tests.benchmarks.coverage [--repeats N] [--scene fig3|fig5|fig6]
"""

import argparse
from dataclasses import replace

import numpy as np

from coherence_core import fit, simulate
from coherence_core.scene import true_values
from tests.core.scenes import PAPER


def covered(scene, points, noise, repeats, with_sigma):
    """Return the share of repeats covered, by path. A withheld error bar covers nothing."""
    truth, hits = true_values(scene), []
    for seed in range(repeats):
        data = simulate(scene, points, noise=noise, seed=seed)
        result = fit(scene.without_truth(), data if with_sigma else replace(data, sigma=None))
        found = result.parameters.items()
        hits.append([abs(e.value - truth[path]) <= (e.stderr or 0) for path, e in found])
    return dict(zip(scene.unknowns, np.mean(hits, axis=0), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=400)
    parser.add_argument("--scene", choices=["fig3", "fig5", "fig6"], default="fig5")
    parser.add_argument("--noise", type=float, default=1e-3)
    options = parser.parse_args()
    for with_sigma in (True, False):
        shares = covered(*PAPER[options.scene], options.noise, options.repeats, with_sigma)
        listed = ", ".join(f"{path} {share:.1%}" for path, share in shares.items())
        print(f"{'with' if with_sigma else 'without'} sigma: {listed}")


if __name__ == "__main__":
    main()
