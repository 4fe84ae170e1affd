"""The search beside SciPy's and lmfit's differential evolution, on the same closed form.

The peers are slow, so they get an even share of the scenes, in turn with the search so that all
meet the same load. SciPy's runs in two ways. Plain, it has only its settings. Coached, it is told
the truth's χ², which no real solver knows: it stops on getting there, and starts again if it fails.
"""

import time
from collections import defaultdict

import lmfit
import numpy as np
from scipy.optimize import differential_evolution

from coherence_core import fit
from coherence_core.inversion.problem import Problem
from coherence_core.models import closed_form
from tests.benchmarks.solver_scenes import chi_squared, random_case

RESTARTS = 10
#: How SciPy's is run, its strategy, and its population for each unknown.
SCIPY_SETTINGS = (
    ("plain", "rand1bin", 15),
    ("plain", "rand1bin", 30),
    ("coached", "rand1bin", 8),
    ("coached", "best1bin", 15),
)


def by_scipy(problem, goal, way, strategy, population):
    coached = way == "coached"
    for attempt in range(RESTARTS if coached else 1):
        found = differential_evolution(
            lambda columns: problem.cost(columns.T),
            list(zip(problem.lower, problem.upper, strict=True)),
            strategy=strategy,
            popsize=population,
            vectorized=True,
            updating="deferred",
            polish=False,
            callback=lambda intermediate_result: coached and intermediate_result.fun <= goal,
            seed=attempt,
        )
        if found.fun <= goal:
            break
    return found.fun


def by_lmfit(problem):
    """One run with lmfit's own defaults."""
    parameters = lmfit.Parameters()
    for column, (lower, upper) in enumerate(zip(problem.lower, problem.upper, strict=True)):
        parameters.add(f"p{column}", (lower + upper) / 2, min=lower, max=upper)

    def residuals(trial):
        return problem.weigh(problem.errors(np.array([list(trial.valuesdict().values())])))[0]

    found = lmfit.minimize(
        residuals, parameters, method="differential_evolution", seed=0, calc_covar=False
    )
    return found.chisqr


def by_search(scene, data, model):
    return chi_squared(fit(scene, data, model=model).predict(data.points), data)


def compare_with_peers(count, peer_count):
    records = defaultdict(list)

    def record(name, goal, solve, *arguments):
        began = time.process_time()
        reached = solve(*arguments)
        records[name].append((time.process_time() - began, reached <= goal))

    stride = max(1, count // peer_count)
    for index in range(count):
        for model in ("exact", "closed-form"):
            scene, data, goal = random_case("two-objects", index, model)
            record(f"search, {model}", goal, by_search, scene, data, model)
        problem = Problem(scene, data, closed_form.coherence)
        if index % stride == 0:
            for setting in SCIPY_SETTINGS:
                record("SciPy {} {} x{}".format(*setting), goal, by_scipy, problem, goal, *setting)
        if index % (8 * stride) == 0:
            record("lmfit", goal, by_lmfit, problem)

    means = {name: np.mean(rows, axis=0) for name, rows in records.items()}
    closed, exact = means["search, closed-form"][0], means["search, exact"][0]
    for name, (seconds, share) in means.items():
        print(
            f"{name:28} {len(records[name]):4} scenes  {share:6.1%} succeed  mean {seconds:.3f} s  "
            f"{seconds / closed:5.1f} x the closed-form search, {seconds / exact:4.1f} x the exact"
        )
