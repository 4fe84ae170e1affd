"""From a table and the user's options to a measurement, or to the questions in its way."""

from dataclasses import dataclass, field
from typing import cast

import numpy as np

from coherence_core.arrays import Mask, Numbers
from coherence_core.measurement import Measurement, Points, Quantity
from dashboard.files.errors import FileError, quoted
from dashboard.files.reader.labels import parse_label
from dashboard.files.reader.roles import assign_roles, column_name, quantity_of
from dashboard.files.reader.saturation import saturated
from dashboard.files.reader.scales import settle_decimals, sigma_factor, unit_of
from dashboard.files.reader.table import MOST_LISTED, RawColumn, Table
from dashboard.files.reader.unit_names import Unit
from dashboard.files.reading import POSITION_ROLES, Column, LeftOut, Question, ReadOptions, Role

_MOST_COLUMNS_NAMED = 6


@dataclass
class Interpretation:
    """What a table came to. `points` is set when there are no questions."""

    table: Table
    options: ReadOptions
    roles: list[Role] = field(default_factory=list)
    units: dict[int, Unit] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    left_out_count: int = 0
    saturated_count: int = 0
    points: Points | None = None
    measurement: Measurement | None = None

    def columns(self) -> tuple[Column, ...]:
        """Return the columns for a preview."""
        shown = []
        for at, (column, role) in enumerate(zip(self.table.columns, self.roles, strict=True)):
            asked = any(question.column == at for question in self.questions)
            unit = None if asked else self.units.get(at) or parse_label(column.header).unit
            shown.append(
                Column(column.header[:200], role, unit.name if unit else "", column.preview)
            )
        return tuple(shown)


def interpret(table: Table, options: ReadOptions, *, positions_only: bool) -> Interpretation:
    """Give the columns their roles and units, and build the samples."""
    found = Interpretation(table, options, notes=list(table.notes))
    found.left_out, found.left_out_count = table.left_out[:MOST_LISTED], len(table.left_out)
    found.roles, question = assign_roles(table, options.columns, positions_only=positions_only)
    if question:
        found.questions.append(question)
        return found
    used = [at for at, role in enumerate(found.roles) if role != "_"]
    numbers = settle_decimals(table, used, options.decimal)
    if isinstance(numbers, Question):
        found.questions.append(numbers)
        numbers = {at: table.columns[at].values for at in used}
    with np.errstate(all="ignore"):
        by_role = _in_si_units(found, numbers)
        keep = _usable_rows(found, used, by_role)
        if found.questions:
            return found
        if not keep.any():
            first = found.left_out[0]
            why = f"{first.place}: {first.reason}"
            raise FileError(f"no row is complete ({why}). Fill in the cells, or use other columns.")
        _build(found, {role: values[keep] for role, values in by_role.items()}, positions_only)
    return found


def _in_si_units(found: Interpretation, numbers: dict[int, Numbers]) -> dict[str, Numbers]:
    table, by_role = found.table, {}
    for at, values in numbers.items():
        role = found.roles[at]
        if role not in ("coherence", "degree"):
            if table.columns[at].is_complex:
                message = (
                    f"{column_name(table, at)} is complex, but {role} is real. Choose its role."
                )
                found.questions.append(Question("columns", message, column=at))
            values = values.real
        unit = unit_of(table, at, role, values, found.options)
        if isinstance(unit, Question):
            found.questions.append(unit)
        elif unit:
            found.units[at] = unit
        by_role[str(role)] = values
    _scale(found, by_role)
    if not set(by_role) & set(POSITION_ROLES):
        pixels = Table([RawColumn("row number [pixels]", np.arange(len(table), dtype=float))])
        step = unit_of(
            pixels, 0, "x", pixels.columns[0].values, ReadOptions(unit=found.options.unit)
        )
        if isinstance(step, Unit):
            by_role["x"] = pixels.columns[0].values * step.size
            found.notes.append(f"It has no positions, so the rows are taken as {step.name} apart.")
        else:
            message = "it has no positions. Give the step from row to row, such as 5.2um."
            found.questions.append(Question("unit", message))
    return by_role


def _scale(found: Interpretation, by_role: dict[str, Numbers]) -> None:
    """Apply the units. Intensity and coherence keep the file's own, as the amplitude absorbs it."""
    units = {str(found.roles[at]): unit for at, unit in found.units.items()}
    values = [role for role in by_role if role not in (*POSITION_ROLES, "phase", "sigma")]
    own = units.get(values[0]) if values else None
    factors: dict[str, float] = {
        role: unit.size for role, unit in units.items() if role in (*POSITION_ROLES, "phase")
    }
    for role in [*values[1:], *(["sigma"] if "sigma" in by_role else [])]:
        if (factor := sigma_factor(units.get(role), own)) is None:
            at = found.roles.index(cast(Role, role))
            name = column_name(found.table, at)
            message = f"{name} is not in the unit of the values. Correct its unit, or skip it."
            found.questions.append(Question("units", message, column=at))
        factors[role] = factor or 1.0
    if own and own.kind == "ratio" and values[0].startswith(("visibility", "degree")):
        factors |= {r: factors.get(r, 1.0) * own.size for r in by_role if r in (*values, "sigma")}
    for role, factor in factors.items():
        by_role[role] = by_role[role] * factor
    if own and own.kind == "decibel" and values == ["intensity"]:
        by_role["intensity"] = 10 ** (by_role["intensity"] / 10)
        if "sigma" in by_role:
            by_role["sigma"] = by_role["sigma"] * by_role["intensity"] * np.log(10) / 10
        found.notes.append("The intensity was converted from decibels of power.")


def _usable_rows(found: Interpretation, used: list[int], by_role: dict[str, Numbers]) -> Mask:
    """Leave out rows with blank cells, and ask about those with a wrong one."""
    table = found.table
    faults: list[tuple[Mask, str, dict[int, str] | None]] = []  # rows, reason, cells if unreadable
    if table.overlong is not None:
        hint = ", perhaps from a decimal comma" if table.delimiter == "," else ""
        faults.append((table.overlong, f"it has more cells than the other rows{hint}", {}))
    for column in (table.columns[at] for at in used):
        if column.unreadable is not None:
            faults.append((column.unreadable, "{} is not a number", column.texts))
    for at in used:
        role, name = found.roles[at], column_name(table, at)
        finite, size = np.isfinite(table.columns[at].values), np.abs(by_role[role])
        faults.append((~finite, f"{name} is blank or not a finite number", None))
        faults.append(
            (~(size < (1e5 if role in POSITION_ROLES else 1e99)), f"{name} is far too large", {})
        )
        if role == "sigma":
            faults.append((~(by_role[role] > 1e-99), f"{name} must be above zero", {}))
    keep, listed, asked = np.ones(len(table), bool), [], []
    for rows, reason, texts in faults:
        for row in np.flatnonzero(rows & keep)[:MOST_LISTED].tolist():
            cell = quoted(texts[row]) if texts and row in texts else "a cell"
            listed.append((row, reason.replace("{}", cell, 1) if reason[0] == "{" else reason))
            if texts is not None:
                asked.append(listed[-1])
        keep &= ~rows
    clipped = _clipped(found, by_role, keep)
    listed += [(row, "the detector is saturated") for row in np.flatnonzero(clipped)[:MOST_LISTED]]
    keep &= ~clipped
    rows_left = [LeftOut(table.place(row), reason) for row, reason in sorted(listed)[:MOST_LISTED]]
    in_order = sorted(found.left_out + rows_left, key=lambda one: int(one.place.split()[-1]))
    found.left_out = in_order[:MOST_LISTED]
    found.left_out_count += int((~keep).sum())
    if asked and not found.options.skip_unreadable and not found.questions:
        row, reason = min(asked)
        message = f"{reason}. Correct that cell, or leave such rows out."
        found.questions.append(Question("skip_unreadable", message, table.place(row)))
    return keep


def _clipped(found: Interpretation, by_role: dict[str, Numbers], usable: Mask) -> Mask:
    """Return the saturated rows to leave out, which would make a slit seem narrower."""
    if not {"x", "intensity"} <= set(by_role) or found.table.simulated:
        return np.zeros_like(usable)
    rows = saturated(by_role["x"], by_role["intensity"], usable)
    found.saturated_count = int(rows.sum())
    if rows.any():
        fate = "kept, as asked" if found.options.keep_saturated else "left out"
        level = by_role["intensity"][rows][0]
        found.notes.append(
            f"The peak is cut off at {level:.6g}. Those {rows.sum():,} rows are {fate}."
        )
    return rows & (not found.options.keep_saturated)


def _build(found: Interpretation, columns: dict[str, Numbers], positions_only: bool) -> None:
    if "x1" in columns:
        y1, y2 = (columns["x1"] + columns["x2"]) / 2, (columns["x1"] - columns["x2"]) / 2
    else:
        zero = np.zeros(1)
        y1 = columns.get("y1", columns.get("x", zero))
        y2 = columns["y2"] if "y2" in columns else columns.get("separation", zero) / 2
    found.points = Points(y1, y2)
    if "y2" in columns and "y1" not in columns:
        found.notes.append("It has no y1 column, so y1 is taken as 0.")
    if positions_only:
        return
    quantity = cast(Quantity, quantity_of(found.roles))
    if quantity == "intensity" and found.points.y2.any():
        message = "intensity belongs to single positions, but these are pairs. Choose the columns."
        found.questions.append(Question("columns", message))
        return
    if "phase" in columns:
        size = columns["modulus" if quantity == "coherence" else "visibility"]
        values = size * np.exp(1j * columns["phase"])
    elif quantity in columns:
        values = columns[quantity]
    else:
        values = columns[f"{quantity}_re"] + 1j * columns[f"{quantity}_im"]
    found.measurement = Measurement(
        quantity,
        found.points,
        values.conj() if found.options.conjugate else values,
        sigma=columns.get("sigma"),
        simulated=found.table.simulated,
    )
    _note_unused(found)


def _note_unused(found: Interpretation) -> None:
    named = len(found.options.columns or ())
    unused = [
        column_name(found.table, at)
        for at, role in enumerate(found.roles)
        if role == "_" and at >= named and _may_matter(found.table.columns[at])
    ]
    if unused:
        more = len(unused) - _MOST_COLUMNS_NAMED
        listed = ", ".join(unused[:_MOST_COLUMNS_NAMED]) + (f" and {more} more" if more > 0 else "")
        found.notes.append(f"Not used: {listed}.")


def _may_matter(column: RawColumn) -> bool:
    return column.has_numbers or parse_label(column.header).score >= 2
