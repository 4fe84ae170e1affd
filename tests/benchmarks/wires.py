"""The five measured wires of the paper's Table 1, with the tilt unknown.

python -m tests.benchmarks.wires [--scenes N]

Measured by Kondakci and others, Opt. Express 25, 13087 (2017). The files are not part of the
project: they are read from shared/measured/wires beside the checkout.
"""

import argparse
import time

import numpy as np

from coherence_core import Unknown, fit
from tests.core.scenes import CENTER, HALF_WIDTH, WIRE_CENTERS, read_wire, wire_scene
from tests.outside import SHARED

WIDTH = 500e-6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", type=int, default=len(WIRE_CENTERS))
    options = parser.parse_args()
    folder = SHARED / "measured" / "wires"
    if not folder.exists():
        parser.error("needs shared/measured/wires beside the checkout")
    scene = wire_scene().with_values({"detector.tilt": Unknown(-1e-3, 1e-3)}).without_truth()
    errors = []
    for name, true_center in list(WIRE_CENTERS.items())[: options.scenes]:
        began = time.process_time()
        result = fit(scene, read_wire(folder, name))
        center, half = result.parameters[CENTER], result.parameters[HALF_WIDTH]
        errors.append((center.value - true_center, 2 * half.value - WIDTH))
        print(
            f"{name:16} centre {1e6 * center.value:4.0f} ± {1e6 * center.stderr:.0f} µm  "
            f"width {2e6 * half.value:.0f} ± {2e6 * half.stderr:.0f} µm  "
            f"{result.wild.sum()} wild  {time.process_time() - began:.1f} s"
        )
    center_error, width_error = 1e6 * np.sqrt(np.mean(np.square(errors), axis=0))
    print(f"rms error: centre {center_error:.1f} µm, width {width_error:.1f} µm")


if __name__ == "__main__":
    main()
