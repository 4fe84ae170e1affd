"""A fit's answer in plain words."""

import math
from collections.abc import Mapping

from coherence_core import FitResult
from coherence_core.scene import object_paths, origin
from dashboard.units import format_length, format_value, object_letter, parameter_name

_COUNTS = ("No", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def headline(result: FitResult) -> str:
    """Return the answer, as "One object, 1.000 ± 0.012 mm wide, centred at -1.500 ± 0.007 mm".

    It describes the best point found, whether or not the fit was accepted.
    """
    objects = object_paths(result.scene)
    present = [path for path in objects if path not in result.absent]
    if not objects:
        return _parameters(result) or "No object, and nothing unknown"
    if not present:
        return "No object found"
    noun = "slit" if all(_is_slit(result, path) for path in present) else "object"
    if len(present) == 1:
        return f"One {noun}, {_describe(result, present[0])}"
    count = _COUNTS[len(present)] if len(present) < len(_COUNTS) else str(len(present))
    if len(present) == 2 and _are_twins(result, *present):
        width = _length(result, {f"{present[0]}.half_width": 2})
        left, right = sorted((f"{path}.center" for path in present), key=result.values.__getitem__)
        return f"Two {noun}s, each {width} wide, {_length(result, {right: 1, left: -1})} apart"
    each = (f"{object_letter(result.scene, path)} is {_describe(result, path)}" for path in present)
    return f"{count} {noun}s: {'; '.join(each)}"


def combined(result: FitResult, weights: Mapping[str, float]) -> tuple[float, float | None]:
    """Return a weighted sum of parameters, such as a spacing, and its standard error if any."""
    value = sum(weight * result.values[path] for path, weight in weights.items())
    terms = []
    for path, weight in weights.items():
        if estimate := result.parameters.get(held := origin(result.scene, path)):
            if estimate.stderr is None:
                return value, None
            terms.append((held, weight * estimate.stderr))
    variance = sum(
        one * other * (1.0 if a == b else result.correlations.get(a, {}).get(b, math.nan))
        for a, one in terms
        for b, other in terms
    )
    return value, math.sqrt(variance) if variance > 0 else None


def _length(result: FitResult, weights: Mapping[str, float]) -> str:
    return format_length(*combined(result, weights))


def _is_slit(result: FitResult, path: str) -> bool:
    plane = path.rsplit(".", 2)[0]
    return result.values[f"{plane}.transmission"] == 0 < result.values[f"{path}.transmission"]


def _are_twins(result: FitResult, one: str, other: str) -> bool:
    same_plane = one.rsplit(".", 2)[0] == other.rsplit(".", 2)[0]
    widths = {origin(result.scene, f"{path}.half_width") for path in (one, other)}
    return same_plane and len(widths) == 1


def _describe(result: FitResult, path: str) -> str:
    words = [f"{_length(result, {f'{path}.half_width': 2})} wide"]
    if origin(result.scene, center := f"{path}.center") in result.parameters:
        words.append(f"centred at {_length(result, {center: 1})}")
    if origin(result.scene, distance := f"{path.rsplit('.', 2)[0]}.distance") in result.parameters:
        words.append(f"{_length(result, {distance: 1})} from the detector")
    return ", ".join(words)


def _parameters(result: FitResult) -> str:
    return "; ".join(
        f"{parameter_name(result.scene, path)} {format_value(path, one.value, one.stderr)}"
        for path, one in result.parameters.items()
    )
