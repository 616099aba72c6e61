"""The steel of strips, of walls' faces, and of a slab that has no strips."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from shapely import Geometry

from fdplate._checks import rows
from fdplate._checks.rows import BENDING, FAILS, Check
from fdplate._design_values.enveloping import extremes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.extremes import Wanted
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry
from fdplate._design_values.rows import DETAIL, MOMENT, NUMBER, PER_LENGTH, STEEL, Action, Row, action
from fdplate._geometry.primitives.paths import Point, as_shapely_points
from fdplate._model import reinforcement
from fdplate._model.reinforcement import FACES, Reinforcement
from fdplate._readings.quantities import display_name
from fdplate._readings.steel import AREAS, LAYERS, UTILISATIONS, Layer
from fdplate._types import Complexes, Floats

NEEDS_MORE = "needs compression steel"
# In millimetres: spacings are rounded down to these steps.
_METRIC_STEP, _US_STEP = 10.0, 12.7
# Bars cross a wall if they make at least this cosine with its normal.
_CROSSING = 0.1


def pull_at(group: Loadings, x: Floats, y: Floats, normals: Complexes | None = None) -> Floats:
    """The direct tension that lessens the resistance in shear. That in a beam's flange is bending, and does not."""
    if group.first.model._is_pulled:
        return tension_at(group, x, y, normals)
    return np.zeros(len(x))


def tension_at(group: Loadings, x: Floats, y: Floats, normals: Any = None) -> Floats:
    """The largest direct tension across some lines, or else the mean of both directions. It is never negative."""
    if not group.first.model._membrane:
        return np.zeros(len(x))
    along_x, along_y, shear = group.all_at(["_nx_bars", "_ny_bars", "_nxy_bars"], x, y)
    if normals is None:
        return np.maximum(np.nan_to_num(along_x.max + along_y.max) / 2, 0.0)
    c, s = np.real(normals / group.first.plan.bars), np.imag(normals / group.first.plan.bars)
    across = c * c * along_x.max + s * s * along_y.max + 2 * np.maximum(c * s * shear.max, c * s * shear.min)
    return np.maximum(np.nan_to_num(across), 0.0)


def spacing(concrete: Reinforcement, steel: float, thickness: float) -> Action:
    """The spacing of the model's bar, for a steel area per width that is at least the code's least."""
    most = min(
        math.pi * concrete.bar**2 / 4 / steel * concrete.mm, concrete.code.widest_spacing(thickness * concrete.mm)
    )
    step = _US_STEP if concrete.is_us else _METRIC_STEP
    return Action((math.floor(most / step + 1e-9) * step or most) / concrete.mm, _dimension=DETAIL)


def section(
    concrete: Reinforcement,
    row: Row,
    moment: Action,
    tension: Action,
    thickness: float,
    layer: Layer,
    least: float = 0.0,
) -> Check:
    """The check of one layer, for a moment per width. A rule may ask for some `least` steel beyond the usual."""
    at_value, worse = (
        concrete.bending(
            layer.sign * moment.value + margin * moment.error, tension.value + margin * tension.error, thickness, *layer
        )
        for margin in (0, 1)
    )
    steel = Action(max(float(at_value.steel), least), float(worse.steel - at_value.steel), moment.governing, STEEL)
    use = Action(
        float(at_value.utilisation), abs(float(worse.utilisation - at_value.utilisation)), moment.governing, NUMBER
    )
    return _with_steel(concrete, row, steel, use, moment, tension, thickness, layer)


def _with_steel(
    concrete: Reinforcement,
    row: Row,
    steel: Action,
    use: Action,
    moment: Action,
    tension: Action,
    thickness: float,
    layer: Layer,
) -> Check:
    """The check in bending of a `row`, with its steel, its least steel and the spacing of its bars."""
    least = float(concrete.least(thickness, *layer))
    values = {"moment": moment} | ({"tension": tension} if tension.value > 0 else {})
    values |= {"depth": Action(float(concrete.depth(thickness, *layer)), _dimension=DETAIL), "steel": steel}
    values |= {
        "steel_min": Action(least, _dimension=STEEL),
        "spacing": spacing(concrete, max(steel.value, least), thickness),
    }
    check = rows.checked(
        row, BENDING, concrete.code.CLAUSES["bending"], use, values, _part=layer.name, _layers=(layer,)
    )
    if check.verdict == FAILS:
        check = rows.noted(check, NEEDS_MORE)
    return check


def _line_of(geometry: SlabGeometry, row: Row) -> Geometry:
    """The section of a strip's row."""
    assert row.x and row.y
    return geometry.line(geometry.plan.axes.line(*zip(row.x, row.y, strict=True)))


def of_strips(geometry: SlabGeometry, strips: list[Row]) -> tuple[list[Row], list[Check]]:
    """The rows of the strips with their steel, and the check of each face that needs any."""
    concrete, with_steel, checks = reinforcement.required(geometry.plan.model), [], []
    for row in strips:
        values, notes = dict(row.values), []
        tension = values.get("tension_per_width", Action(0.0, _dimension=PER_LENGTH))
        for face in reversed(FACES):
            named = replace(row, place=f"{face}, {row.place}", values={})
            check = section(
                concrete, named, values[f"{face}_per_width"], tension, row._thickness, Layer(face, row._along)
            )
            values[f"steel_{face}"] = check.steel
            if check.steel.value > max(check.steel.error, 1e-3 * check.steel_min.value):
                values[f"spacing_{face}"] = check.spacing
                # Bars with a skew do not cross a strip's section squarely.
                layers = () if geometry.plan.model._skew_of_bars else check._layers
                checks.append(replace(check, _shape=_line_of(geometry, row), _layers=layers))
            if check.note:
                notes.append(f"{face}: {check.note}")
        values["steel_min"] = Action(
            max(float(concrete.least(row._thickness, face, row._along)) for face in FACES), _dimension=STEEL
        )
        with_steel.append(replace(row, values=values, note=rows.joined(row.note, *notes)))
    return with_steel, checks


def worst_of_each(of_strips: list[Check]) -> list[Check]:
    """For each strip and face, the check of its worst section."""
    rivals: dict[tuple[str, str], list[Check]] = {}
    for check in of_strips:
        rivals.setdefault((check.member, check._part), []).append(check)
    return [max(of_one_face, key=rows.gravity) for of_one_face in rivals.values()]


def at_walls(geometry: SlabGeometry, group: Loadings, walls: list[Row]) -> list[Check]:
    """The checks of the peak moments at walls. A strip spreads such a moment over its own width, but these bars lie
    square to the wall, in the inner layer.
    """
    concrete, checks = reinforcement.required(geometry.plan.model), []
    for row in walls:
        if not (row.place.startswith("moment") and row.at):
            continue
        assert row.at
        face = "bottom" if ", max" in row.place else "top"
        if Layer(face, 1).sign * row.peak.value > row.peak.error:
            thickness = geometry.thickness_in(as_shapely_points(complex(*row.at)).buffer(100 * geometry.tolerance))
            wall = next(wall for wall in geometry.plan.walls if wall.name == row.member)
            normal = wall.path.normal(np.clip(wall.path.share_of(complex(*row.at)), 0, 1))
            tension = Action(
                float(tension_at(group, np.array(row.at[:1]), np.array(row.at[1:]), normal)[0]), _dimension=PER_LENGTH
            )
            place = row.place.replace("moment", face).replace(", max", "").replace(", min", "")
            check = section(
                concrete, replace(row, place=place, values={}), row.peak, tension, thickness, Layer(face, 1)
            )
            cosines = np.abs([(normal / geometry.bars).real, (normal / geometry.bars).imag])
            layers = tuple(Layer(face, axis) for axis in (0, 1) if cosines[axis] > _CROSSING)
            checks.append(replace(check, _part="", _layers=layers))
    return checks


def _worst_side(group: Loadings, key: str, at: Point) -> Floats:
    """[axis, 1]: a point just beside another, on the side of any line through it where a quantity is largest."""
    plan = group.first.plan
    beside = np.array(at)[:, None] + 3 * plan.snap * np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])
    beside = beside[:, plan.on_slab(*beside)]
    if not beside.size:
        return np.array(at)[:, None]
    return beside[:, [np.nan_to_num(group.at(key, *beside).max).argmax()]]


def of_slab(geometry: SlabGeometry, group: Loadings) -> list[Check]:
    """For each layer, the point that needs most steel. Its utilisation is the layer's worst anywhere."""
    concrete, plan, checks = reinforcement.required(geometry.plan.model), geometry.plan, []
    moments = [Wanted(f"m{layer.name}", "max" if layer.sign > 0 else "min") for layer in LAYERS]
    every = extremes.of_envelope(group, [*(Wanted(key, "max") for key in (*AREAS, *UTILISATIONS)), *moments])
    for layer, wanted, steel, use, worst in zip(LAYERS, moments, every[:4], every[4:8], every[8:], strict=True):
        thickness = geometry.thickness_in(as_shapely_points(complex(*steel.at)).buffer(100 * geometry.tolerance))
        # Under the loading that needs the steel, so that the numbers act together.
        chosen = [answer for answer, name in zip(group.chosen, group.names, strict=True) if name == steel.governing]
        alone = Loadings(chosen or group.chosen)
        x, y = _worst_side(alone, f"as_{layer.name}", steel.at)
        moment = action(alone.at(wanted.key, x, y).pick(0), wanted.bound, MOMENT)
        if steel.width or not math.isfinite(moment.value + moment.error):
            moment = Action(worst.value, worst.error, worst.governing, MOMENT)
        tension = Action(float(tension_at(alone, x, y, plan.bars * 1j**layer.axis)[0]), _dimension=PER_LENGTH)
        place = f"{layer.face} bars along {display_name('q' + 'xy'[layer.axis], plan.axes.turning)[1]}"
        row = Row(group.group, "slab", f"{place}, mean over the width" if steel.width else place, steel.at, {})
        actions = (
            Action(extreme.value, extreme.error, extreme.governing, kind)
            for extreme, kind in ((steel, STEEL), (use, NUMBER))
        )
        if steel.width:
            row = replace(row, values={"width": Action(steel.width)})
        check = _with_steel(concrete, row, next(actions), next(actions), moment, tension, thickness, layer)
        if steel.value > 1e-3 * check.steel_min.value:
            checks.append(check)
    return checks
