"""Reasons to doubt an answer."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fdplate._grid.grid import W
from fdplate._grid.spots import typical_span
from fdplate._results import beams
from fdplate._schemes.printed import edge_kinds, has_free_corner

if TYPE_CHECKING:
    from fdplate._results.result import Result


def of_model(result: Result) -> list[str]:
    model, layout, found = result.model, result._layout, []
    if result.scheme == "zurmuhl" and has_free_corner(edge_kinds(model, result.scheme)):
        found.append(
            'At a corner between two free edges, scheme "zurmuhl" converges very slowly and can be wrong by '
            '10% or more. Use the default scheme, "compact".'
        )
    thickness = layout.sections[0].thickness if layout.sections else math.nan
    if thickness > 0 and (span := typical_span(layout, carrying=True)) < 10 * thickness * (1 - 1e-9):
        found.append(
            f"The span {span:.3g} is under ten times the thickness {thickness:.3g}. Thin-plate theory leaves out "
            "shear deformation, so the real deflections are larger."
        )
    if layout.polar and layout.extent[1][1] == 360:
        found.append(
            "A sector of 360 degrees is a slit ring: its ends are not joined. "
            "For a whole ring, model a symmetric part with guided ends."
        )
    combined = {case.casefold() for factors in model.combinations.values() for case in factors}
    if left_out := [case for case in model.cases if combined and case.casefold() not in combined]:
        found.append(f"No combination includes the case {', '.join(map(repr, left_out))}.")
    return found


def of_loading(result: Result) -> list[str]:
    layout, found = result._layout, []
    under = f" under {result.name}" if result.name else ""
    thickness = layout.sections[0].thickness if layout.sections else math.nan
    if thickness > 0:
        grid = result._run.solved.grid
        on_plate = grid.is_value() & result._state.equations.used[: grid.ids[W].size]
        w = result._state.values[: len(on_plate)][on_plate]
        # Sinking as a whole does not stretch the plate.
        deflection = float(np.ptp(w) if w.min() * w.max() > 0 else np.abs(w).max())
        if deflection > thickness / 2:
            found.append(
                f"The deflection {deflection:.3g}{under} is over half the thickness {thickness:.3g}. Linear theory "
                "leaves out the membrane action that then sets in."
            )
    if not result._fixed and not result.converged:
        found.append(
            f"The tolerance {result.tol:g} was not met{under}. With {result.unknowns} unknowns "
            f"the estimated errors are "
            f"{result.error.deflection:.1e} in deflections and {result.error.moment:.1e} in moments. "
            + (
                "A pressure function has steps: give them as patches."
                if result._estimate.floor > result.tol / 2 > 1e-9
                else "Raise max_unknowns or tol."
            )
        )
    return found


def against_reference(result: Result) -> tuple[float, float]:
    """The relative errors of a fixed grid: its distance from a better one, plus the error of that."""
    better = result._reference
    source, distance = better._estimate, np.zeros(2)
    if result.model.plate:
        grid = result._run.solved.grid
        (x, i), (y, j) = source.grid.x.samples, source.grid.y.samples
        # The reference has more lines, so its intervals are found again by their middles.
        own = [
            mine.intervals((other.lines[k] + other.lines[k + 1]) / 2)
            for mine, other, k in zip(grid.axes, source.grid.axes, (i, j), strict=True)
        ]
        difference = np.abs(result._state.evaluate(x, y, own[0], own[1], mesh=True) - source.fine.on_nodes)
        distance = np.array(source.shares(difference))
    if result.model.beams:
        errors = better._beam_errors
        differences = []
        for index, (s, intervals) in enumerate(errors.stations):
            along = result._layout.beams[index].along
            lines = source.grid.axes[along].lines
            mine = result._run.solved.grid.axes[along].intervals((lines[intervals] + lines[intervals + 1]) / 2)
            differences.append(np.abs(beams.evaluate(result._state, index, s, mine) - errors.values[index]))
        distance = np.maximum(distance, errors.shares(differences))
    return float(distance[0] + better.error.deflection), float(distance[1] + better.error.moment)
