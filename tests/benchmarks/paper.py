"""The paper's results beside ours: its simulated figures, and Table 1 where its data is at hand."""

import time
from dataclasses import replace

import numpy as np

from coherence_core import DescentSettings, Unknown, fit, simulate
from tests.core.scenes import CENTER, HALF_WIDTH, PAPER, WIRE_CENTERS, read_wire, wire_scene
from tests.outside import SHARED

SEEDS = 10
#: The estimates that the paper prints, in the order of each scene's unknowns.
PRINTED = {
    "fig3": [-1.504e-3, 497.2e-6],
    "fig5": [1.013, -1.521e-3, 496.0e-6],
    "fig6": [0.944, -2.483e-3, 495.6e-6, 1.492e-3, 741.3e-6],
    "fig7": [0.998, -2.494e-3, 495.5e-6, 1.198e-3, 0.45e-6],
    "fig8": [1.20, -2.516e-3, 501.1e-6, 0.998, 1.508e-3, 755.7e-6],
}
#: Table 1 in µm, from left to right: the start's centre and width, then the estimate's.
TABLE_1 = [
    (-409.2, 137.6, -114.7, 479.7),
    (-409.2, 137.6, -36.1, 555.9),
    (409.2, 299.7, 5.6, 610.3),
    (-306.9, 58.4, 57.3, 583.7),
    (613.9, 75.0, 84.5, 540.7),
]


def worst_error(scene, values):
    """Return the largest relative error, leaving out an object that is not there."""
    truth = {path: unknown.value for path, unknown in scene.unknowns.items()}
    there = [path for path in truth if truth.get(f"{path.rsplit('.', 1)[0]}.half_width") != 0]
    return max(abs(values[path] / truth[path] - 1) for path in there)


def figures():
    print("| Figure | The paper | Descent | Accepted | Starts | Seconds | Absent | Search |")
    print("|---|---|---|---|---|---|---|---|")
    for name, (scene, points) in PAPER.items():
        data, blind = simulate(scene, points, model="brute-force"), scene.without_truth()
        results, seconds = [], []
        for seed in range(SEEDS):
            start = time.process_time()
            results.append(fit(blind, data, solver="descent", seed=seed))
            seconds.append(time.process_time() - start)
        starts = [len(result.path.legs) - len(result.absent) for result in results]
        cells = [
            name[3:],
            f"{worst_error(scene, dict(zip(scene.unknowns, PRINTED[name], strict=True))):.1%}",
            f"{max(worst_error(scene, result.values) for result in results):.1%}",
            f"{sum(result.accepted for result in results)} of {SEEDS}",
            f"{np.median(starts):.0f} ({max(starts)})",
            f"{np.median(seconds):.2f} ({max(seconds):.1f})",
            f"{sum(bool(result.absent) for result in results)} of {SEEDS}",
            f"{worst_error(scene, fit(blind, data).values):.0e}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


def wires(folder):
    scene = wire_scene().without_truth()
    tilted = scene.with_values({"detector.tilt": Unknown(-1e-3, 1e-3)})
    rows, accepted = [], []
    for name, (center, width, *printed) in zip(WIRE_CENTERS, TABLE_1, strict=True):
        data, start = read_wire(folder, name), {CENTER: center * 1e-6, HALF_WIDTH: width * 0.5e-6}
        settings = replace(DescentSettings.paper("experiment"), start=start)
        results = [
            fit(scene, data[::5], solver="descent", settings=settings),
            fit(scene, data, solver="descent"),
            fit(tilted, data),
        ]
        accepted += [result.accepted for result in results]
        rows.append(
            [printed, *([r.values[CENTER] * 1e6, r.values[HALF_WIDTH] * 2e6] for r in results)]
        )
    truth = np.array([[center * 1e6, 500] for center in WIRE_CENTERS.values()])
    errors = np.sqrt(np.mean((np.array(rows) - truth[:, None]) ** 2, axis=0))

    def cells(pairs):
        return " | ".join(f"{round(center)}, {round(width)}" for center, width in pairs)

    print(
        "\n| Truth | The paper | Descent, its settings | Descent, no settings | Search, with tilt |"
    )
    print("|---|---|---|---|---|")
    for true, row in zip(truth, rows, strict=True):
        print(f"| {cells([true, *row])} |")
    print(f"| rms error | {cells(errors)} |\n\n{sum(accepted)} of {len(accepted)} fits accepted.")


def main():
    figures()
    if (folder := SHARED / "measured" / "wires").exists():
        wires(folder)
    else:
        print("\nTable 1 was not run: the measured wires are not part of this project.")


if __name__ == "__main__":
    main()
