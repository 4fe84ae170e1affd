"""How the time and the memory of a default fit grow with the samples, on simulated data.

python -m tests.benchmarks.scaling [--most N] [--scenes N]
"""

import argparse
import time
import tracemalloc

import numpy as np

from coherence_core import Points, fit, simulate
from tests.core.scenes import FIG5


def on_a_cut(count):
    """Every sample has its own separation, which is the costliest layout for the exact model."""
    return Points(0, np.linspace(0, 6e-4, count))


def on_a_grid(count):
    rows = round(count**0.5)
    return Points(np.linspace(-5e-3, 5e-3, count // rows)[:, None], np.linspace(0, 6e-4, rows))


def measure(points, scenes):
    """Return the mean CPU time over noisy repeats, and the peak memory of the last."""
    seconds = 0.0
    for seed in range(scenes):
        data = simulate(FIG5, points, noise=1e-3, seed=seed)
        began = time.process_time()
        result = fit(FIG5, data)
        seconds += (time.process_time() - began) / scenes
        if not result.accepted:
            raise SystemExit(f"The fit of {len(points)} samples failed: {result.message}")
    tracemalloc.start()  # apart from the timing, which it would slow
    fit(FIG5, data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--most", type=int, default=100_000, help="samples")
    parser.add_argument("--scenes", type=int, default=1, help="noisy repeats of each size")
    options = parser.parse_args()
    for layout in (on_a_cut, on_a_grid):
        count, before = 10, None
        while count <= options.most:
            now = measure(layout(count), options.scenes)
            growth = (
                "" if before is None else "  x{:.1f} time, x{:.1f} memory".format(*now / before)
            )
            line = f"{layout.__name__:10} {count:7} samples {now[0]:6.2f} s {now[1]:6.1f} MB"
            print(line + growth, flush=True)
            count, before = 10 * count, now


if __name__ == "__main__":
    main()
