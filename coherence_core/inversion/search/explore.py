"""One round of starts on a guide, ending in the best distinct minima."""

from dataclasses import dataclass, field

import numpy as np

from coherence_core.arrays import Floats, Numbers
from coherence_core.inversion.problem import Problem
from coherence_core.inversion.search.lattice import beam_search, best_places, movable_objects
from coherence_core.inversion.search.levenberg import minimise
from coherence_core.inversion.search.seeds import mirrored, scattered, varied

POOL = 16


@dataclass(frozen=True, eq=False)
class Find:
    """A minimum of a guide, and the way there."""

    trial: Floats
    cost: float
    errors: Numbers
    trail: Floats


@dataclass
class Exploration:
    """The best distinct minima of `guide` found so far, best first."""

    guide: Problem
    generator: np.random.Generator
    softness: float | None = None
    finds: list[Find] = field(default_factory=list)
    starts: int = 0

    def best(self, count: int) -> Floats:
        """Return the trials of the best few finds."""
        rows = [find.trial for find in self.finds[:count]]
        return np.array(rows).reshape(len(rows), len(self.guide.paths))

    def descend_from(self, *groups: Floats) -> None:
        """Run every start to its minimum, and keep the best that differ."""
        starts = np.concatenate(groups)
        if not len(starts):
            return
        self.starts += len(starts)
        data = self.guide.weigh(self.guide.data.values)
        bar = 2 * self.finds[0].cost if self.finds else np.inf
        floor = 1e-13 * float(data @ data)
        found = minimise(self.guide, starts, floor=floor, bar=bar, softness=self.softness)
        best = [i for i in np.argsort(found.costs)[: 4 * POOL] if np.isfinite(found.costs[i])]
        finds = self.finds + [
            Find(found.trials[i], found.costs[i], found.errors[i], found.trail(i)) for i in best
        ]
        self.finds = self._distinct(sorted(finds, key=lambda find: find.cost))

    def lattice_starts(self, effort: int) -> Floats:
        """Return starts from a beam search, if there is an object for it to place."""
        objects = len(movable_objects(self.guide))
        if not objects:
            return self.best(0)
        others = len(self.guide.paths) - 2 * objects
        settings = round((2 + 3 * others) * effort**0.5)
        return beam_search(self.guide, settings, 20 * objects * effort, self.generator)

    def scattered_starts(self, tried: int, kept: int) -> Floats:
        """Return the best of many trials all over the bounds."""
        return self._screened(scattered(self.guide, tried, self.generator), kept)

    def varied_starts(self, tried: int, kept: int) -> Floats:
        """Return the best of many variations on the best finds, and their mirror images."""
        if not self.finds:
            return self.best(0)
        trials = varied(self.guide, self.best(6), tried, self.generator)
        return np.concatenate([self._screened(trials, kept), mirrored(self.guide, self.best(1))])

    def replaced_starts(self, parents: int, places: int) -> Floats:
        """Return the best finds, with each object in turn moved to its best other places."""
        objects = movable_objects(self.guide) if self.finds else []
        moved = [
            best_places(self.guide, self.best(parents), at, places, self.generator)[0]
            for at in objects
        ]
        return np.concatenate([self.best(0), *moved])

    def _screened(self, trials: Floats, kept: int) -> Floats:
        if len(trials) <= kept:
            return trials
        squares = np.abs(self.guide.errors(trials) * self.guide.weights) ** 2
        if self.softness is not None:
            squares = np.log1p(squares / self.softness**2)
        return trials[np.argsort(squares.sum(axis=1))[:kept]]  # NaN sorts last

    def _distinct(self, finds: list[Find]) -> list[Find]:
        """Keep one of those that leave the same residuals with their objects in the same places."""
        if not finds:
            return finds
        guide = self.guide
        residuals = guide.weigh(np.array([find.errors for find in finds]))
        trials = np.array([find.trial for find in finds])
        kinds = np.array([path.rsplit(".", 1)[1] for path in guide.paths])
        marks = np.zeros((len(finds), 0))
        for kind in dict.fromkeys(kinds):  # sorted, so that a swap makes no difference
            alike = np.sort(trials[:, kinds == kind], axis=1) / guide.span[kinds == kind].max()
            marks = np.hstack([marks, alike])
        apart = np.abs(marks[:, None] - marks).max(axis=2, initial=0)
        sizes = np.einsum("fr,fr->f", residuals, residuals)
        differences = sizes + sizes[:, None] - 2 * residuals @ residuals.T
        same_curve = differences <= 0.02 * sizes[:, None]
        leading = sizes < 1.5 * sizes[0] + 1e-10 * float(
            np.sum(guide.weigh(guide.data.values) ** 2)
        )
        same = (apart < 1e-4) | (same_curve & ((apart < 0.01) | ~leading))
        kept, left = [], np.ones(len(finds), bool)
        while left.any() and len(kept) < POOL:
            index = int(left.argmax())
            kept.append(finds[index])
            left &= ~same[index]
        return kept
