"""Results as a DXF drawing, to lay over the plan that the model was read from."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf.enums import MTextEntityAlignment, TextEntityAlignment
from matplotlib.figure import Figure

from fdplate._checks import tables
from fdplate._design import envelopes, extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.paper import places_in
from fdplate._design.rows import Row
from fdplate._design.setting_out import SettingOut
from fdplate._design.tables import controls_of
from fdplate._jit import Floats
from fdplate._model import reinforcement, units
from fdplate._model.sources import Frame
from fdplate._output import colours, contours, design_tables, labels, sketch, summary
from fdplate._output.figures import Figures
from fdplate._results.answer import Answer
from fdplate._results.quantities import canonical, display_name
from fdplate._results.steel import AREAS

# What CAD programs read in a text as a symbol or a command.
_CONTROL_CODE = re.compile(r"%%|[\^\\]")
# The codes of $INSUNITS, by the unit's size in metres.
_UNIT_CODES = {0.0254: 1, 0.3048: 2, 0.001: 4, 0.01: 5, 1.0: 6, 0.9144: 10, 0.1: 14}
# Colours by their index in a CAD program.
_RED, _GREEN, _BLUE, _MAGENTA, _INK = 1, 3, 5, 6, 7
# The height of a letter, as a share of the plan's longer side.
_LETTER = 1 / 220
# What is written beside the place of a row, for each design table.
_SHOWN = {
    "strips": (),
    "columns": ("force", "moment_x", "moment_y"),
    "piles": ("max", "min"),
    "punching": ("shear", "shear_per_length", "utilisation"),
    "walls": ("peak",),
    "beams": ("peak",),
    "bays": ("deflection",),
}


class _Paper:
    """Takes the model's coordinates, and writes the drawing's."""

    def __init__(self, answer: Answer) -> None:
        model = answer.typed
        self._frame = model._sources.frame or Frame(model.units.length if model.units else "", 1.0, (0.0, 0.0))
        code = _UNIT_CODES.get(round(units.size_of(self._frame.unit, units.LENGTH) or 0.0, 6), 0)
        self.document: Any = ezdxf.new("R2010", units=code)
        corners = sketch.box_path(answer.plan, answer.plan.extent)
        self.letter = _LETTER * float(np.ptp(corners, axis=0).max())
        self._margin = complex(*corners.min(axis=0)) - 3j * self.letter
        middle = self._drawn(corners.mean(axis=0))
        self.document.set_modelspace_vport(1.3 * self.letter / _LETTER / self._frame.scale, middle)

    def _drawn(self, points: Any) -> Any:
        return ((np.asarray(points) - self._frame.origin) / self._frame.scale).tolist()

    def layer(self, colour: int, *words: str, legend: str = "", shown: bool = True) -> str:
        """Its `legend` goes below the plan, on the layer itself."""
        name = re.sub(r'[<>/\\":;?*|=`,\s]+', "_", "-".join(filter(None, ("FD", *words))))[:200]
        if name not in self.document.layers:
            own = self.document.layers.add(name, color=colour)
            (own.on if shown else own.off)()
            if legend:
                self.text(name, (self._margin.real, self._margin.imag), [f"{name}: {legend}"], centred=False)
                self._margin -= 2j * self.letter
        return name

    def line(self, layer: str, points: Floats) -> None:
        self.document.modelspace().add_lwpolyline(self._drawn(points), dxfattribs={"layer": layer})

    def text(self, layer: str, at: Any, lines: Sequence[str], *, centred: bool = True, angle: float = 0.0) -> None:
        align = TextEntityAlignment.BOTTOM_CENTER if centred else TextEntityAlignment.TOP_LEFT
        style = {"height": self.letter / self._frame.scale, "rotation": angle, "dxfattribs": {"layer": layer}}
        for k, words in enumerate(lines):
            place = self._drawn([at[0], at[1] - 1.5 * k * self.letter])
            if not _CONTROL_CODE.search(words):
                self.document.modelspace().add_text(words[:250], **style).set_placement(place, align=align)
                continue
            # Only MTEXT can escape them in a way that every reader understands.
            attributes = {"layer": layer, "char_height": style["height"]}
            corner = MTextEntityAlignment.BOTTOM_CENTER if centred else MTextEntityAlignment.TOP_LEFT
            self.document.modelspace().add_mtext(_escaped(words[:250]), attributes).set_location(place, angle, corner)


def _escaped(words: str) -> str:
    """MTEXT that shows some words as they are. An empty group parts two percent signs."""
    return re.sub(r"[\\{}]", r"\\\g<0>", words).replace("^", "^ ").replace("%", "%{}")


def write(answer: Answer, groups: Sequence[Loadings], path: Path) -> None:
    """Only the plan and the first contours are switched on, since the rest would overprint them."""
    paper = _Paper(answer)
    _plan(paper, answer)
    bounded = summary.wood_armer(answer.model) + [extremes.Wanted("soil_pressure", "max")] * answer.model._bedded
    for number, group in enumerate(groups):
        has_steel = reinforcement.of(answer.model) and "ultimate" in envelopes.purposes(group)
        steel = [extremes.Wanted(key, "max") for key in AREAS if has_steel]
        high, low = (
            extremes.of_envelope(group, [extremes.Wanted("w", bound) for bound in extremes.BOUNDS])
            if answer.model.plate
            else (None, None)
        )
        if high and low:
            deflection = extremes.Wanted("w", "max" if high.value >= -low.value else "min")
            for k, wanted in enumerate([*steel, *bounded, deflection]):
                _contours(paper, group, wanted, shown=not (number or k))
        _design_values(paper, answer, group)
    paper.document.saveas(path)


def _plan(paper: _Paper, answer: Answer) -> None:
    plan = answer.plan
    for ring in sketch.rings(plan, plan.slab) if answer.model.plate else ():
        paper.line(paper.layer(_INK, "slab"), ring)
    set_out = SettingOut(plan)
    for post in (*set_out.supports, *set_out.column_loads):
        outline = sketch.outline_of(plan, post)
        paper.line(paper.layer(_INK, "columns"), np.vstack([outline, outline[:1]]))
    for wall in plan.walls:
        for reach in plan.reaches(wall):
            paper.line(paper.layer(_INK, "walls"), sketch.stroke(plan, wall.path.between(*reach)))
    for path in plan.beam_paths:
        paper.line(paper.layer(_GREEN, "beams"), sketch.stroke(plan, path))
    for line in (line for each in controls_of(answer).listed for line in each.loop.lines):
        points = places_in(line) + complex(*plan.axes.origin)
        paper.line(paper.layer(_MAGENTA, "perimeters", shown=False), points.view(float).reshape(-1, 2))


def _contours(paper: _Paper, group: Loadings, wanted: extremes.Wanted, *, shown: bool) -> None:
    answer, (key, bound) = group.first, wanted
    plan, figures = answer.plan, Figures(*group.chosen, readable=True)
    key = canonical(key, plan.axes.turning)
    factor = labels.printed_unit(answer.model, labels.dimension_of(key), readable=True).factor
    (worst,) = extremes.of_envelope(group, [wanted])
    value, _ = figures.extreme(vars(worst) | {"unbounded": False}, labels.dimension_of(key))
    note = " (away from a singular point, where it is unbounded)" * value.endswith("*")
    legend = f"{figures.heading(key)}, {bound} of {design_tables.heading(group)}; the worst is {value}{note}"
    layer = paper.layer(
        _RED if bound == "max" else _BLUE, group.group, display_name(key, plan.axes.turning), legend=legend, shown=shown
    )
    if not worst.error < abs(worst.value) < math.inf:
        return
    paper.text(layer, np.ravel(sketch.on_paper(plan, *worst.at)), [f"{bound} {value}"])
    sampled = contours.sample(answer.grid, contours.field_of(group, key, bound))
    levels = colours.levels_for(min(0.0, factor * worst.value), max(0.0, factor * worst.value), 10)
    levels = levels[np.abs(levels) > 1e-9 * np.abs(levels).max()]
    # One more shows how far the field reaches at all.
    levels = np.sort([*levels, min(levels, key=abs) / 5])
    found = Figure().add_subplot().contour(sampled.x, sampled.y, factor * sampled.values, levels)
    for level, paths in zip(levels, found.allsegs, strict=True):
        for points in (part for path in paths if len(path) > 1 for part in _on_the_slab(answer, path, sampled.clip)):
            paper.line(layer, points)
            line = shapely.LineString(points)
            if line.length > 12 * paper.letter:
                here, ahead = (
                    np.array(line.interpolate(line.length / 2 + step).coords[0]) for step in (0, paper.letter)
                )
                paper.text(layer, here, [f"{level:.4g}"], angle=_upright(ahead - here))


def _on_the_slab(answer: Answer, path: Floats, clip: Any) -> Iterator[Floats]:
    if clip is None:
        yield path
        return
    inside = shapely.line_merge(answer.plan.slab.intersection(shapely.LineString(path - answer.plan.axes.origin)))
    yield from (
        shapely.get_coordinates(part) + answer.plan.axes.origin for part in shapely.get_parts(inside) if part.length
    )


def _design_values(paper: _Paper, answer: Answer, group: Loadings) -> None:
    figures, plan = Figures(*group.chosen, readable=True), answer.plan
    for table, keys in _SHOWN.items():
        at_places: dict[tuple[str, tuple[float, float]], list[str]] = {}
        for row in (row for row in tables.of(answer)[table] if row.group == group.group and row.at):
            if table == "strips":
                _section(paper, answer, figures, row)
            elif row.at:
                legend = f"design values of {design_tables.heading(group)}"
                layer = paper.layer(_GREEN, group.group, table, legend=legend, shown=False)
                lines = at_places.setdefault((layer, row.at), [row.member])
                lines += [words for words in _words(figures, table, row, keys) if words not in lines]
        for (layer, at), lines in at_places.items():
            paper.text(layer, np.ravel(sketch.on_paper(plan, *plan.axes.from_user(*at))), lines, centred=False)


def _section(paper: _Paper, answer: Answer, figures: Figures, row: Row) -> None:
    """That of a strip, with its values written along it."""
    assert row.x and row.y
    has_steel = "steel_min" in row.values
    plan, unit = answer.plan, figures.unit(labels.STEEL if has_steel else labels.MOMENT)
    subject = ("steel" if has_steel else "mean moments") + f" in {unit}" * bool(unit)
    legend = f"{subject} over each section, for the top (T) and bottom (B) bars"
    layer = paper.layer(_GREEN, row.group, f"strips_{'xy'[row._along]}", legend=legend, shown=False)
    line = sketch.typed_line(plan, row.x, row.y)
    paper.line(layer, line)
    keys = {face[0].upper(): f"steel_{face}" if has_steel else f"{face}_per_width" for face in ("top", "bottom")}
    values = {letter: figures.of(row.values[key], 3) for letter, key in keys.items()}
    words = "  ".join(f"{face} {value}" for face, value in values.items() if value != "0")
    paper.text(layer, (line[0] + line[-1]) / 2, [words] * bool(words), angle=_upright(line[-1] - line[0]))


def _upright(way: Floats) -> float:
    return (math.degrees(math.atan2(way[1], way[0])) + 89) % 180 - 89


def _words(figures: Figures, table: str, row: Row, keys: Sequence[str]) -> list[str]:
    found = []
    for key, action in ((key, row.values[key]) for key in keys if key in row.values):
        label, value = row.place if key == "peak" else key.replace("_", " "), figures.of(action, 3)
        found += [f"{figures.with_unit(label, action._dimension)} {value}"] * (value != "0")
    # The couples of a column act with its force.
    return [", ".join(found)] if table == "columns" else found
