"""Which lines cut each axis.

A cell much thinner than its neighbours ruins the matrix, so lines that nearly coincide cannot both stay.
The lines of the structure are merged if they differ by a typing error, and refused otherwise. The lines of
loads and point supports are only a convenience, and are dropped.
"""

from bisect import bisect_left
from itertools import pairwise

from fdplate._errors import ModelError
from fdplate._model.consistency import SAME_PLACE
from fdplate._model.model import Model

# As shares of the plate's length.
NARROWEST = 5e-5
NARROWEST_OPTIONAL = 2e-4
# How many lines point supports, and loads, may add to an axis.
MAX_SUPPORT_LINES, MAX_LOAD_LINES = 250, 80
MAX_BAYS = 400

Extent = tuple[tuple[float, float], tuple[float, float]]


def extent(model: Model) -> Extent:
    """The outline of the plate, or the box around a grillage."""
    if model.plate:
        return model.plate._extent
    ends = [point for beam in model.beams for point in (beam.start, beam.end)]
    (x0, x1), (y0, y1) = ((min(values), max(values)) for values in zip(*ends, strict=True))
    size = max(x1 - x0, y1 - y0)
    # A single line of beams still needs a panel beside it to carry its unknowns.
    return (x0, x1 if x1 - x0 > SAME_PLACE * size else x0 + size), (
        y0,
        y1 if y1 - y0 > SAME_PLACE * size else y0 + size,
    )


def footprint(model: Model, at: tuple[float, float], size: tuple[float, float]) -> Extent:
    """The rectangle of a sized load or column. Sizes are lengths, also around a sector."""
    dx, dy = size[0] / 2, size[1] / 2 / model._arc(at[0])
    return (at[0] - dx, at[0] + dx), (at[1] - dy, at[1] + dy)


def nearest(lines: list[float], value: float) -> int:
    index = bisect_left(lines, value)
    if index == len(lines) or (index and value - lines[index - 1] < lines[index] - value):
        return index - 1
    return index


def place(model: Model, axis: int, limits: tuple[float, float], *, follow_loads: bool) -> list[float]:
    """The sorted lines that cut `axis`, from edge to edge."""
    length = limits[1] - limits[0]
    lines = _merge(_structure(model, axis), limits, "xy"[axis])
    supports = [
        value
        for support in model.supports
        if support.type == "point"
        for value in footprint(model, support.at, support.size)[axis]
    ]
    loads = _load_lines(model, axis) if follow_loads else []
    for optional, most in ((supports, MAX_SUPPORT_LINES), (loads, MAX_LOAD_LINES)):
        inside = sorted({value for value in optional if limits[0] < value < limits[1]})
        if inside:
            crowded = len({round(value / length, 6) for value in inside}) > most
            lines = _admit(lines, inside, length * (1 / most if crowded else NARROWEST_OPTIONAL))
    return lines


def bays(model: Model) -> list[Extent]:
    """The rectangles between the lines of supports, columns and beams."""
    x, y = (list(pairwise(_bay_lines(model, axis))) for axis in (0, 1))
    if len(x) * len(y) > MAX_BAYS:
        raise ModelError(f"loads: a pattern over {len(x) * len(y)} bays is over the limit of {MAX_BAYS}. Use patches.")
    return [(along_x, along_y) for along_x in x for along_y in y]


def _bay_lines(model: Model, axis: int) -> list[float]:
    low, high = extent(model)[axis]
    found = {support.at[axis] for support in model.supports if support.type == "point"}
    straight = [*model.beams, *(support for support in model.supports if support.type == "line")]
    found |= {item._position for item in straight if item._along != axis}
    # A column that stands just inside an edge, or just off its row, does not start a bay.
    return _admit([low, high], sorted(found), (high - low) / 50)


def _structure(model: Model, axis: int) -> list[tuple[float, str]]:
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


def _load_lines(model: Model, axis: int) -> list[float]:
    found: list[float] = []
    for load in model.loads:
        if load.type == "point":
            found += footprint(model, load.at, load.size)[axis]
        elif load.type == "line":
            found += load.start[axis], load.end[axis]
        elif load.type == "patch" or load.type == "horizontal":
            found += (load.y if axis else load.x) or ()
        elif load.type == "hydrostatic" and load.level and axis:
            found.append(load.level)
        elif load.type == "uniform" and load.pattern:
            found += _bay_lines(model, axis)
    return found


def _admit(lines: list[float], optional: list[float], gap: float) -> list[float]:
    """Add the optional lines that have room. Close ones share their middle, so a mirror image gets the same."""
    clear = [value for value in optional if abs(value - lines[nearest(lines, value)]) >= gap * (1 - 1e-9)]
    if not clear:
        return lines
    groups = [[clear[0]]]
    for before, value in pairwise(clear):
        if value - before >= gap * (1 - 1e-9):
            groups.append([])
        groups[-1].append(value)
    return sorted(lines + [(group[0] + group[-1]) / 2 for group in groups])
