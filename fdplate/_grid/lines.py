"""Which lines cut each axis.

A cell much thinner than its neighbours ruins the matrix, so lines that nearly coincide cannot both stay.
The lines of the structure are merged if they differ by a typing error, and refused otherwise. The lines of
loads and point supports are only a convenience, and are dropped.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Sequence

from fdplate._errors import ModelError
from fdplate._model.consistency import SAME_PLACE
from fdplate._model.loads import PointLoad
from fdplate._model.members import Line, PointSupport
from fdplate._model.model import Model
from fdplate._model.plate import EDGE_NAMES
from fdplate._plan.bays import with_room
from fdplate._plan.footprints import NARROWEST as NARROWEST_OPTIONAL
from fdplate._plan.footprints import footprint
from fdplate._plan.members import Column
from fdplate._plan.paths import Extent, Point

# As a share of the plate's length.
NARROWEST = 5e-5
# How many lines point supports, and loads, may add to an axis.
MAX_SUPPORT_LINES, MAX_LOAD_LINES = 250, 80
# About how many leaves it saves to have lines through a point force, or along the sides of a patch.
LEAVES_TO_A_POINT, LEAVES_TO_A_PATCH = 8, 120


def nearest(lines: list[float], value: float) -> int:
    index = bisect_left(lines, value)
    if index == len(lines) or (index and value - lines[index - 1] < lines[index] - value):
        return index - 1
    return index


def place(model: Model, limits: Extent, columns: Sequence[Column], *, even: bool) -> list[list[float]]:
    """The sorted lines that cut each axis, from edge to edge, for an `even` grid or for a refined one."""
    lines = [_merge(of_members(model, axis), limits[axis], "xy"[axis]) for axis in (0, 1)]
    if model._closed:
        # No polynomial follows a rigid tilt much further round.
        lines[1] = with_room(lines[1], [45.0 * k for k in range(1, 8)], 10.0)
    footprints = [column.box for column in columns]
    seats = [seat for column in columns for seat in column.seats]
    on_beams = [box for seat in seats for box in (seat._replace(reach=0.0).box, seat.box)]
    if even:
        return _with_sides(lines, footprints + on_beams, MAX_SUPPORT_LINES)
    on_members = [column.box for column in columns if _on_a_member(model, limits, column.support)]
    lines = _with_sides(lines, on_members + on_beams, MAX_SUPPORT_LINES)
    lines = [_add(lines[axis], _kinks(model, limits, axis), MAX_LOAD_LINES) for axis in (0, 1)]
    # Other forces can be resolved by refinement. They get lines only where those add fewer leaves.
    for boxes in (set(footprints), set(_load_boxes(model))):
        more = _with_sides(lines, boxes, MAX_SUPPORT_LINES)
        added = math.prod(len(each) - 1 for each in more) - math.prod(len(each) - 1 for each in lines)
        if added <= sum(
            LEAVES_TO_A_POINT if all(low == high for low, high in box) else LEAVES_TO_A_PATCH for box in boxes
        ):
            lines = more
    return lines


def _with_sides(lines: list[list[float]], boxes: Collection[Extent], most: int) -> list[list[float]]:
    return [_add(lines[axis], [side for box in boxes for side in box[axis]], most) for axis in (0, 1)]


def _add(lines: list[float], optional: list[float], most: int) -> list[float]:
    length = lines[-1] - lines[0]
    inside = sorted({value for value in optional if lines[0] < value < lines[-1]})
    crowded = len({round(value / length, 6) for value in inside}) > most
    return with_room(lines, inside, length * (1 / most if crowded else NARROWEST_OPTIONAL)) if inside else lines


def _on_a_member(model: Model, limits: Extent, force: PointSupport | PointLoad) -> bool:
    """Whether a force without a size stands on a beam, a wall or a held edge, whose shear then jumps."""
    if any(force.size):
        return False
    slack = [2 * SAME_PLACE * (high - low) for low, high in limits]
    if isinstance(force, PointSupport) and model.plate:
        for side, name in enumerate(EDGE_NAMES[model.plate.shape]):
            on_edge = abs(force.at[side // 2] - model.plate._extent[side // 2][side % 2]) <= slack[side // 2]
            if on_edge and getattr(model.edges, name) not in (None, "free"):
                return True
    walls = [each for each in model.supports if each.type == "line"] if isinstance(force, PointSupport) else []
    return any(on_member(force.at, member, slack) for member in (*model.beams, *walls))


def on_member(at: Point, member: Line, slack: Sequence[float]) -> bool:
    along, (low, high) = member._along, member._range
    return (
        abs(at[1 - along] - member._position) <= slack[1 - along]
        and low - slack[along] <= at[along] <= high + slack[along]
    )


def of_members(model: Model, axis: int) -> list[tuple[float, str]]:
    """The coordinates at which walls, beams, hinges, openings and regions need a line, each with its entry."""
    found = []
    for table in ("supports", "beams", "hinges", "openings", "regions"):
        for index, item in enumerate(getattr(model, table)):
            if table in ("openings", "regions"):
                values = list(item.y if axis else item.x)
            elif not hasattr(item, "start"):
                continue
            elif item._along == axis:
                values = [*item._range, *(end for stretch in getattr(item, "unbonded", ()) for end in stretch)]
            else:
                values = [item._position]
            found += [(value, f"{table}[{index}]") for value in values]
    return found


def _merge(found: list[tuple[float, str]], limits: tuple[float, float], name: str) -> list[float]:
    length = limits[1] - limits[0]
    inner = sorted(f for f in found if limits[0] + SAME_PLACE * length < f[0] < limits[1] - SAME_PLACE * length)
    groups = [[(limits[0], "the edge")]]
    for entry in [*inner, (limits[1], "the edge")]:
        last = groups[-1][-1]
        gap = (entry[0] - last[0]) / length
        if gap <= SAME_PLACE:
            groups[-1].append(entry)
        elif gap < NARROWEST * (1 - 1e-9):
            raise ModelError(
                f"{last[1]} at {name} = {last[0]:.12g} and {entry[1]} at {name} = {entry[0]:.12g} are too close "
                f"to tell apart. Give them the same {name}, or move them {NARROWEST * length:.2g} or more apart."
            )
        else:
            groups.append([entry])
    return [(group[0][0] + group[-1][0]) / 2 for group in groups]


def _kinks(model: Model, limits: Extent, axis: int) -> list[float]:
    """Where a load puts a kink in the moments of the plate or of a beam. No polynomial can follow one."""
    found: list[float] = []
    for load in model.loads:
        found += load._kinks(axis)
        if load.type == "line" and load.start and load.end:
            along_an_axis = load.start[axis] == load.end[axis]
            on_a_beam = any(beam._along == axis and beam._position == load.start[1 - axis] for beam in model.beams)
            found += (load.start[axis], load.end[axis]) if along_an_axis or on_a_beam else ()
        elif load.type == "point" and model.beams and _on_a_member(model, limits, load):
            found.append(load.at[axis])
        elif load.type == "horizontal":
            found += (load.y if axis else load.x) or ()
    for box in _load_boxes(model):
        narrow = [
            high - low < NARROWEST_OPTIONAL * (last - first)
            for (low, high), (first, last) in zip(box, limits, strict=True)
        ]
        found += box[axis] if narrow[axis] and not narrow[1 - axis] else ()
    return found


def _load_boxes(model: Model) -> list[Extent]:
    return [
        footprint(model, load.at, load.size) if load.type == "point" else load._box
        for load in model.loads
        if load.type == "point" or load.type == "patch"
    ]
