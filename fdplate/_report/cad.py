"""Results as a DXF drawing, to lay over the plan that the model was read from."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely

from fdplate._bars.schedule import mark_of
from fdplate._checks import tables
from fdplate._design_values.enveloping import envelopes, extremes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.extremes import Wanted
from fdplate._design_values.rows import Row
from fdplate._design_values.tables import controls_of
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._model import reinforcement, units
from fdplate._model.sources import Frame
from fdplate._pictures import dxf, scales
from fdplate._pictures.dxf import Layer
from fdplate._pictures.picture import Label, Picture, Place, Shape, upright
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import display_name
from fdplate._readings.steel import AREAS, LAYERS
from fdplate._report.drawn import bar_plans, layouts, sampling, sketch, unfolded
from fdplate._report.formatting import labels
from fdplate._report.formatting.figures import Figures
from fdplate._report.tabulated import design_tables, summary
from fdplate._report.tabulated.schedules import linked_checks
from fdplate._types import Floats

# What is written beside the place of a row, for each design table.
_SHOWN = {
    "columns": ("force", "moment_x", "moment_y"),
    "piles": ("max", "min"),
    "punching": ("shear", "shear_per_length", "utilisation"),
    "walls": ("peak",),
    "beams": ("peak",),
    "bays": ("deflection",),
}
# In letters: a shorter contour gets no value.
_SHORTEST_WITH_A_VALUE = 12


def write(subject: Answers, path: Path) -> None:
    """Write the results as layers of a drawing.

    Only the plan and the first contours are switched on, since the rest would overprint them. A tank has just its bars,
    on its unfolded faces.
    """
    model, plan, layers = subject.typed, subject.first.plan, list(_bars(subject))
    if model.tank:
        if not layers:
            raise ModelError("without a code, a tank has no plan to write as .dxf. Save a face, or a .vtu file.")
        faces = unfolded.with_members(model.tank, subject.plans, "")
        layers, extent = (
            [Layer("FD-faces", dxf.INK, faces), layers[0]._replace(shown=True), *layers[1:]],
            faces.extent(),
        )
    else:
        layers = [*_plan(subject.first), *_results(subject.first), *layers]
        extent = np.add(plan.extent, np.transpose([plan.axes.origin]))
    frame = model._sources.frame or Frame(model.units.length if model.units else "", 1.0, (0.0, 0.0))
    coordinates = dxf.Coordinates(frame.origin, frame.scale, units.size_of(frame.unit, units.LENGTH))
    dxf.save([layer for layer in layers if layer.picture.title or layer.picture.shapes], extent, coordinates, path)


def _bars(subject: Answers) -> Iterator[Layer]:
    """A layer for each layer of bars, and one for the links."""
    if not (reinforcement.of(subject.typed) and subject.first.model.plate and tables.designed(subject.first)):
        return
    for layer in LAYERS:
        picture = bar_plans.of_layer(subject, layer, with_members=False)
        picture.title = "; ".join([picture.title, *(name for name in picture.legend if ": mat" in name)])
        yield Layer(f"FD-bars-{mark_of(layer)}", dxf.RED if layer.sign > 0 else dxf.BLUE, picture, shown=False)
    if any(linked_checks(subject)):
        yield Layer("FD-links", dxf.MAGENTA, bar_plans.of_links(subject, with_members=False), shown=False)


def _results(answer: Answer) -> Iterator[Layer]:
    plan, groups = answer.plan, envelopes.groups(answer)
    for number, group in enumerate(groups):
        for k, wanted in enumerate(_mapped(group)):
            name = display_name(wanted.key, plan.axes.turning)
            colour = dxf.RED if wanted.bound == "max" else dxf.BLUE
            yield Layer(f"FD-{group.group}-{name}", colour, _contours(group, wanted), not (number or k))
        for name, picture in _design_values(answer, group):
            yield Layer(f"FD-{group.group}-{name}", dxf.GREEN, picture, shown=False)


def _picture(plan: Plan, paths: Sequence[Floats] = (), title: str = "") -> Picture:
    picture = Picture(title, place=Place(*plan.axes.origin))
    picture.add(Shape(paths))
    return picture


def _plan(answer: Answer) -> Iterator[Layer]:
    plan = answer.plan
    point_forces = [
        sketch.outline_of(plan, point_force.footprint) for point_force in controls_of(answer).set_out.point_forces
    ]
    walls = [wall.path.between(*reach).chords() for wall in plan.walls for reach in plan.reaches(wall)]
    yield Layer("FD-slab", dxf.INK, _picture(plan, shapes.signed_rings(plan.slab) if plan.has_slab else ()))
    yield Layer("FD-columns", dxf.INK, _picture(plan, point_forces))
    yield Layer("FD-walls", dxf.INK, _picture(plan, walls))
    yield Layer("FD-beams", dxf.GREEN, _picture(plan, [path.chords() for path in plan.beam_paths]))
    yield Layer("FD-perimeters", dxf.MAGENTA, _picture(plan, layouts.perimeters_of(answer)), shown=False)


def _mapped(group: Loadings) -> list[Wanted]:
    """What gets contours: any steel, the design moments, any pressure on soil, and the larger deflection."""
    model, wanted = group.first.model, []
    if not model.plate:
        return []
    if reinforcement.of(model) and "ultimate" in envelopes.purposes(group):
        wanted += [Wanted(key, "max") for key in AREAS]
    wanted += summary.wood_armer(model)
    if model._bedded:
        wanted.append(Wanted("soil_pressure", "max"))
    high, low = extremes.of_envelope(group, [Wanted("w", bound) for bound in extremes.BOUNDS])
    return [*wanted, Wanted("w", "max" if high.value >= -low.value else "min")]


def _contours(group: Loadings, wanted: Wanted) -> Picture:
    """The contours of one bound of a quantity, with their values and its worst point."""
    answer, (key, bound) = group.first, wanted
    plan, figures = answer.plan, Figures(*group.chosen, readable=True)
    factor = labels.printed_unit(answer.model, labels.dimension_of(key), readable=True).factor
    (worst,) = extremes.of_envelope(group, [wanted])
    value, _ = figures.extreme(vars(worst) | {"unbounded": False}, labels.dimension_of(key))
    note = " (away from a singular point, where it is unbounded)" if value.endswith("*") else ""
    title = f"{figures.heading(key)}, {bound} of {design_tables.heading(group)}; the worst is {value}{note}"
    picture = _picture(plan, title=title)
    if not worst.error < abs(worst.value) < math.inf:
        return picture
    picture.write(Label(worst.at, f"{bound} {value}", offset=(0, 0)))
    sampled = sampling.sample(answer.grid, sampling.field_of(group, key, bound), picture.place, factor)
    levels = scales.signed_levels(min(0.0, factor * worst.value), max(0.0, factor * worst.value), 10)
    levels, letter = levels[levels != 0], dxf.LETTER * np.ptp(plan.extent, axis=1).max()
    # One more shows how far the field reaches at all.
    for level in sorted([*levels, min(levels, key=abs) / 5]):
        lines = sampling.lines_on_slab(plan, sampled, level)
        picture.add(Shape(lines))
        for line in map(shapely.LineString, lines):
            if line.length > _SHORTEST_WITH_A_VALUE * letter:
                here, ahead = shapely.get_coordinates(line.interpolate([line.length / 2, line.length / 2 + letter]))
                picture.write(Label(here, f"{level:.4g}", offset=(0, 0), angle=upright(ahead - here)))
    return picture


def _design_values(answer: Answer, group: Loadings) -> Iterator[tuple[str, Picture]]:
    """The values of each design table at their places, with the name of their layer."""
    figures, plan = Figures(*group.chosen, readable=True), answer.plan
    rows = {
        name: [row for row in table if row.group == group.group and row.at] for name, table in tables.of(answer).items()
    }
    for along, axis in enumerate("xy"):
        if sections := [row for row in rows["strips"] if row._along == along]:
            yield f"strips_{axis}", _sections(plan, figures, sections)
    for table, keys in ((table, keys) for table, keys in _SHOWN.items() if rows[table]):
        picture = _picture(plan, title=f"design values of {design_tables.heading(group)}")
        for at in dict.fromkeys(row.at for row in rows[table] if row.at):
            there = [row for row in rows[table] if row.at == at]
            lines = [there[0].member, *(words for row in there for words in _words(figures, table, row, keys))]
            picture.write(Label(plan.axes.from_user(*at), "\n".join(dict.fromkeys(lines))))
        yield table, picture


def _sections(plan: Plan, figures: Figures, rows: list[Row]) -> Picture:
    """The sections of the strips, with their values written along them."""
    has_steel = "steel_min" in rows[0].values
    subject = "steel" if has_steel else "mean moments"
    if unit := figures.unit(labels.STEEL if has_steel else labels.MOMENT):
        subject += f" in {unit}"
    picture = _picture(plan, title=f"{subject} over each section, for the top (T) and bottom (B) bars")
    keys = {face[0].upper(): f"steel_{face}" if has_steel else f"{face}_per_width" for face in ("top", "bottom")}
    for row in rows:
        assert row.x and row.y
        line = sketch.typed_line(plan, row.x, row.y)
        picture.add(Shape([line]))
        values = {letter: figures.of(row.values[key], 3) for letter, key in keys.items()}
        if words := "  ".join(f"{face} {value}" for face, value in values.items() if value != "0"):
            picture.write(Label((line[0] + line[-1]) / 2, words, offset=(0, 0), angle=upright(line[-1] - line[0])))
    return picture


def _words(figures: Figures, table: str, row: Row, keys: Sequence[str]) -> list[str]:
    """The lines that are written beside the place of a row."""
    words = []
    for key, action in ((key, row.values[key]) for key in keys if key in row.values):
        label, value = row.place if key == "peak" else key.replace("_", " "), figures.of(action, 3)
        if value != "0":
            words.append(f"{figures.with_unit(label, action._dimension)} {value}")
    # The couples of a column act with its force.
    return [", ".join(words)] if table == "columns" else words
