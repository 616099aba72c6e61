"""The points where the exact solution is not smooth. The grid is refined towards them."""

import math
from collections.abc import Mapping
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdplate._grid import outlines
from fdplate._grid.layout import BEAM, CLAMPED, HELD, HINGE, ROTATION_SPRING, SPRING, TORSION, UNBONDED, VOID, Layout
from fdplate._model.fields import both
from fdplate._model.loads import PointLoad
from fdplate._model.plate import EDGE_NAMES

# By severity: the tolerance applies outside this share of the local span around a spot.
ZONES = (0.1, 0.25, 0.25, 0.25)
HELD_CORNER, CLAMPED_FREE = "held corner", "clamped-free corner"
# With more spots than this, each takes an even share of the span as its scale.
MAX_SPOTS = 2500


class Severity(IntEnum):
    MILD = 0  # moments and shears are continuous
    ROUGH = 1  # moments are bounded, but shears are not
    SINGULAR = 2  # moments grow like log r, or have no limit
    SEVERE = 3  # moments grow like a power of 1/r


class Spot(NamedTuple):
    """`scale` is the local span. `case` names the load case that causes it, if the structure does not.

    It needs leaves of a `share` of the size that is usual for its severity. At a sharp corner, errors fall as
    only the power `order` of the size of its leaf.
    """

    x: float
    y: float
    severity: Severity
    cause: str
    case: str | None = None
    scale: float = math.inf
    share: float = 1.0
    order: float | None = None

    @property
    def at(self) -> tuple[float, float]:
        return self.x, self.y

    @property
    def zone(self) -> float:
        return ZONES[self.severity] * self.scale


class Ridge(NamedTuple):
    """A line load that no grid line follows. The kink that it puts in the moments is not resolved."""

    start: tuple[float, float]
    end: tuple[float, float]
    case: str | None


class Step(NamedTuple):
    """The `box` of a pressure that stops inside panels, because no lines follow its sides.

    If the pressure lies `askew` in the box, it may stop anywhere within that.
    """

    box: outlines.Extent
    case: str | None
    askew: bool = False


class Roughness(NamedTuple):
    """Where the exact solution is not smooth, other than along the lines of the layout."""

    spots: list[Spot]
    ridges: list[Ridge]
    steps: list[Step]

    def under(self, factors: Mapping[str, float]) -> "Roughness":
        """What the structure and the cases with a factor cause."""
        return Roughness._make([each for each in kind if each.case is None or factors.get(each.case)] for kind in self)

    def plus(self, spots: list[Spot]) -> "Roughness":
        return self._replace(spots=self.spots + spots)

    def at_least(self, severity: Severity) -> list[Spot]:
        return [spot for spot in self.spots if spot.severity >= severity]


def metric(layout: Layout, x: Any = None) -> tuple[float, Any]:
    """Lengths of one unit of x and y, stretched so that an orthotropic plate looks isotropic."""
    stretch = (layout.sections[0].Dy / layout.sections[0].Dx) ** 0.125 if layout.sections else 1.0
    x = sum(layout.extent[0]) / 2 if x is None else x
    return stretch, layout.unit_lengths(np.maximum(x, layout.snap[0]) if layout.disc else x)[1] / stretch


def _bearing_lines(layout: Layout) -> list[set[float]]:
    """For each axis, where walls and beams cross it."""
    found: list[set[float]] = [set(), set()]
    for run in layout.beams + [run for wall in layout.walls if wall.k or wall.rigid & HELD for run in wall.runs]:
        found[1 - run.along].add(layout.lines[1 - run.along][run.line])
    return found


def _widest(layout: Layout, axis: int, places: set[float]) -> float:
    ends = sorted(places.union(layout.extent[axis]))
    if layout.disc and not axis and 0.0 not in places:
        ends[0] = -ends[1]  # the bay goes on across the centre
    return layout.cos * metric(layout)[axis] * max(high - low for low, high in pairwise(ends))


def typical_span(layout: Layout, *, carrying: bool = False) -> float:
    """The length over which moments typically vary: the short side of a bay.

    With `carrying`, a direction counts only if something holds the plate across it.
    """
    bearing = _bearing_lines(layout)
    axes = [axis for axis in (0, 1) if bearing[axis] or layout.columns or not carrying] or [0, 1]
    bay = [_widest(layout, axis, bearing[axis]) for axis in axes]
    if not layout.columns:
        return min(bay)
    rows = [_widest(layout, k, bearing[k].union(column.support.at[k] for column in layout.columns)) for k in (0, 1)]
    # Scattered columns give many lines, but no short spans.
    return max(min(rows), min(*bay, math.sqrt(bay[0] * bay[1] / len(layout.columns))))


def soil_length(layout: Layout) -> float:
    """The distance over which a disturbance dies out on elastic soil."""
    return min((math.sqrt(s.Dx * s.Dy) / s.k for s in layout.sections if s.k), default=math.inf) ** 0.25


def find_roughness(layout: Layout, typical: float) -> Roughness:
    """`typical` is the `typical_span`."""
    if not layout.model.plate:
        return Roughness([], [], [])
    spots = [
        Spot(*layout.place(i, j), *found)
        for i in range(layout.shape[0] + 1)
        for j in range(layout.shape[1] + 1 - layout.closed)
        if (found := _at_vertex(layout, i, j))
    ]
    spots = [_when_skew(layout, spot) for spot in spots] if layout.skew else spots
    spots = [_three_faces(layout, spot) for spot in spots]
    # Engineers read moments close to these, and two more levels of leaves cost little.
    spots = [spot._replace(share=0.25) if spot.severity == Severity.SINGULAR else spot for spot in spots]
    if not layout.linear:
        # A corner that lifts is a free one.
        spots = [s._replace(severity=max(s.severity, Severity.ROUGH)) if layout.lets_go_at(*s.at) else s for s in spots]
    spots += _in_plane(layout) if layout.membrane else []
    for region in (region for region in layout.model.regions if region.k is not None):
        spots += _corners(layout, (region.x, region.y), "region of soil", None)
    ridges: list[Ridge] = []
    steps: list[Step] = []
    for column in layout.columns:
        support = column.support
        steps += _steps_of(layout, support.at, support.size, None)
        spots += _under(layout, support.at, support.size, "point support", None, couple=support._holds_rotation)
        couple = support._holds_rotation or any(seat.at != support.at for seat in column.seats)
        for seat in column.seats:
            spots += _corners(layout, seat.box, "point support", None) if seat.reach else []
            if couple or not seat.reach:
                spots += _under(layout, seat.at, (0.0, 0.0), "point support", None, couple)
    for load in layout.model.loads:
        case = load.case.casefold()
        if load.type == "point" and (load.P or any(load._couples)):
            spots += _under_load(layout, load)
            box = outlines.footprint(layout.model, load.at, load.size)
            ridges += _narrow(layout, box, case)
            steps += _steps_of(layout, load.at, load.size, case)
        elif load.type == "patch" and load.q:
            spots += _corners(layout, (load.x, load.y), "patch load", case)
            ridges += _narrow(layout, (load.x, load.y), case)
            steps += _steps(layout, (load.x, load.y), case)
        elif load.type == "line" and any(both(load.p)):
            ring = layout.closed and load.start[0] == load.end[0] and abs(load.end[1] - load.start[1]) == 360
            for end in () if ring and len(set(both(load.p))) == 1 else (load.start, load.end):
                spots.append(Spot(*end, Severity.ROUGH, "end of a line load", case))
            ends = [[layout.line_at(k, end[k]) for end in (load.start, load.end)] for k in (0, 1)]
            if not any(first is not None and first == second for first, second in ends):
                ridges.append(Ridge(load.start, load.end, case))
        elif load.type == "temperature":
            spots += _moment_mismatch(layout, spots, None, "corner under a temperature load", case)
        elif load.type == "edge_moment":
            side = EDGE_NAMES[layout.model.plate.shape].index(load.edge)
            spots += _moment_mismatch(layout, spots, side, "end of an edge moment", case)
    return Roughness(
        _with_scales(layout, list(dict.fromkeys(spots)), min(typical, 4 * soil_length(layout))), ridges, steps
    )


def _at_vertex(layout: Layout, i: int, j: int) -> tuple[Severity, str] | None:
    panels = lower_left, lower_right, upper_left, upper_right = layout.stiffness_around(i, j)
    arms = left, right, down, up = layout.star(i, j)
    solid = 4 - panels.count(VOID)
    same_along_x = left == right and lower_left == lower_right and upper_left == upper_right
    same_along_y = down == up and lower_left == upper_left and lower_right == upper_right
    if not solid or (same_along_x and not down | up) or (same_along_y and not left | right):
        return None
    if (left ^ right) & UNBONDED or (down ^ up) & UNBONDED:
        return Severity.SEVERE, "end of an unbonded stretch"
    if solid == 1:
        along_x = left if max(lower_left, upper_left) > VOID else right
        return _corner(along_x, down if max(lower_left, lower_right) > VOID else up)
    if solid == 3:
        return Severity.SEVERE, "corner of an opening"
    sections = len(set(panels) - {VOID})
    if solid == 2:
        along_x = (lower_left == VOID) == (lower_right == VOID)
        edge, inward = (
            ((left, right), down if lower_left > VOID else up)
            if along_x
            else ((down, up), left if lower_left > VOID else right)
        )
        return _on_edge(*edge, inward, sections > 1)
    if same_along_x and same_along_y:
        through = left, down
    elif (same_along_x and left & HELD) or (same_along_y and down & HELD):
        through = (left, down | up) if same_along_x and left & HELD else (down, left | right)
        if not through[1] & HELD:
            return Severity.SINGULAR, "junction with a line support"
        return Severity.SEVERE, "junction of line supports"
    elif (same_along_x or same_along_y) and left == right and down == up:
        return Severity.SINGULAR, "junction with a change of thickness"
    else:
        flags = left | right | down | up
        if sections == 1 and not flags & ~(SPRING | ROTATION_SPRING):
            return Severity.SINGULAR if flags & ROTATION_SPRING else Severity.ROUGH, "end of a spring support"
        kind = "support" if flags & (HELD | CLAMPED) else "beam" if flags & BEAM else "hinge"
        return Severity.SEVERE, f"end of a {kind}" if any(arms) else "corner of a region"
    if (through[0] | through[1]) & (HINGE | TORSION):
        severity = Severity.SEVERE if (through[0] | through[1]) & HINGE else Severity.SINGULAR
        return severity, "crossing of a hinge or a beam in torsion"
    return Severity.MILD if through[0] & through[1] & HELD else Severity.ROUGH, "crossing"


def _when_skew(layout: Layout, spot: Spot) -> Spot:
    """Lines that meet at a skew are no lines of symmetry, and an obtuse corner is the worse the blunter it is."""
    i, j = layout.vertex_at(*spot.at) or (0, 0)
    (left, right, down, up), panels = layout.star(i, j), layout.around(i, j)
    solid = [k for k, panel in enumerate(panels) if panel > VOID]
    obtuse = [k for k in solid if (k in (1, 2)) == (layout.skew > 0)]
    for k in obtuse:
        sides = (right if k % 2 else left, panels[k ^ 2]), (up if k > 1 else down, panels[k ^ 1])
        if all(arm & (HELD | CLAMPED) == HELD and (beyond == VOID or arm & HINGE) for arm, beyond in sides):
            # Between two simple supports, w grows as r to the power of π over the angle.
            order = 2 * (math.pi / (math.pi / 2 + math.atan(abs(layout.skew))) - 1)
            return spot._replace(severity=Severity.SEVERE, cause="obtuse corner", order=order)
    if len(solid) == 1:
        return spot._replace(severity=Severity.SEVERE, cause="obtuse corner") if obtuse else spot
    least = Severity.SEVERE if (left | right | down | up) & HELD else Severity.ROUGH
    return spot._replace(severity=max(spot.severity, least))


def _three_faces(layout: Layout, spot: Spot) -> Spot:
    """Where they meet in a tank, they hold each other's twist. So their shears and direct tensions are unbounded."""
    joined = [wall.runs[0] for wall in layout.walls if wall.joined]
    meet = sum(layout.line_at(1 - run.along, spot.at[1 - run.along]) == run.line for run in joined) == 2
    return spot._replace(severity=Severity.ROUGH, share=1 / 64) if meet else spot


def _corner(first: int, second: int) -> tuple[Severity, str]:
    if (first | second) & TORSION and not (first | second) & CLAMPED:
        return Severity.SINGULAR, "corner of a beam in torsion"
    for one, other in ((first, second), (second, first)):
        if one & (CLAMPED | ROTATION_SPRING) and not other & (HELD | CLAMPED):
            if one & (HELD | CLAMPED) == CLAMPED:
                return Severity.MILD, "corner"
            return (Severity.SINGULAR, CLAMPED_FREE if one & CLAMPED else "corner of a restrained edge")
    if not (first | second) & (HELD | CLAMPED) or (first | second) & BEAM:
        return Severity.ROUGH, "free corner"
    return Severity.MILD, HELD_CORNER if first & second & HELD else "corner"


def _on_edge(before: int, after: int, inward: int, stepped: bool) -> tuple[Severity, str]:
    if before != after:
        changed = before ^ after
        if changed == SPRING and not inward and not stepped:
            return Severity.ROUGH, "end of a spring support"
        return Severity.SEVERE, "end of a beam" if changed >= BEAM else "end of a support"
    rigid = before & (HELD | CLAMPED)
    if not rigid & CLAMPED and (before & TORSION or (inward & TORSION and before & BEAM)):
        return Severity.SINGULAR, "junction with a beam in torsion"
    if rigid in (HELD, CLAMPED) and not before & (ROTATION_SPRING | TORSION):
        return Severity.MILD, "junction"  # such an edge is a line of symmetry or antisymmetry
    if stepped:
        return Severity.SINGULAR, "change of thickness at an edge"
    if before & HELD and inward & HELD:
        return Severity.MILD, "junction"
    if inward & (HELD | CLAMPED | HINGE | TORSION | ROTATION_SPRING) or (not before & (HELD | BEAM) and inward & BEAM):
        return Severity.SINGULAR, "end of a support, beam or hinge at an edge"
    return Severity.ROUGH, "junction"


def _in_plane(layout: Layout) -> list[Spot]:
    """Where a girder is anchored at an edge, or the restraint in the plane changes at a corner."""
    found = []
    for beam, run in zip(layout.model.beams, layout.beams, strict=True):
        for side, end in enumerate((run.first, run.last) if beam.EA else ()):
            on_edge = end == side * layout.shape[run.along]
            # An edge that holds just one direction is a line of symmetry or antisymmetry.
            restraint = layout.in_plane(2 * run.along + side, min(run.line, layout.shape[1 - run.along] - 1))
            if not on_edge or restraint in ("free", "fixed"):
                found.append(Spot(*layout.place(*run.vertex(end)), Severity.SINGULAR, "end of a composite beam"))
    for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
        corner = i * layout.shape[0], j * layout.shape[1]
        restraints = {layout.in_plane(i, corner[1] - j), layout.in_plane(2 + j, corner[0] - i)}
        if restraints == {"free", "fixed"} and max(layout.around(*corner)) > VOID:
            found.append(Spot(*layout.place(*corner), Severity.SEVERE, "corner that is fixed in the plane"))
    return found


def _under(
    layout: Layout,
    at: tuple[float, float],
    size: tuple[float, float],
    cause: str,
    case: str | None,
    couple: bool = False,
) -> list[Spot]:
    """The spots of a concentrated force."""
    if outlines.askew(layout.model, at, size):
        u, v = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1]]) * np.array(size)[:, None] / 2
        corners = np.clip(np.transpose(outlines.within(layout.model, at, size, u, v)), *np.transpose(layout.extent))
        return [Spot(x, y, Severity.MILD, f"corner of a {cause}", case) for x, y in corners.tolist()]
    if any(size):
        spots = _corners(layout, outlines.footprint(layout.model, at, size), cause, case)
        if couple and not all(size):
            return [spot._replace(severity=Severity.SINGULAR, cause=f"end of the face of a {cause}") for spot in spots]
        # A couple presses hardest at the corners.
        return [spot._replace(share=0.5) for spot in spots] if couple else spots
    flags = layout.flags_at(*at)
    if flags & HELD and not layout.lets_go_at(*at):
        return []
    # A beam spreads the force along its line.
    return [Spot(*at, Severity.ROUGH if flags & BEAM and not couple else Severity.SINGULAR, cause, case)]


def _under_load(layout: Layout, load: PointLoad) -> list[Spot]:
    case, flags = load.case.casefold(), layout.flags_at(*load.at)
    if any(load.size) or not any(load._couples):
        return _under(layout, load.at, load.size, "point load", case, couple=any(load._couples))
    return [Spot(*load.at, Severity.SINGULAR if flags & TORSION else Severity.SEVERE, "point load", case)]


def _resolved(layout: Layout, axis: int, limits: tuple[float, float]) -> bool:
    return limits[1] - limits[0] >= outlines.NARROWEST_OPTIONAL * (layout.extent[axis][1] - layout.extent[axis][0])


def _steps_of(layout: Layout, at: tuple[float, float], size: tuple[float, float], case: str | None) -> list[Step]:
    box = outlines.footprint(layout.model, at, size)
    return [Step(box, case, askew=True)] if outlines.askew(layout.model, at, size) else _steps(layout, box, case)


def _steps(layout: Layout, box: outlines.Extent, case: str | None) -> list[Step]:
    inside = [(k, side) for k, (low, high) in enumerate(layout.extent) for side in box[k] if low < side < high]
    stops_inside = any(_resolved(layout, k, box[k]) and layout.line_at(k, side) is None for k, side in inside)
    return [Step(box, case)] if stops_inside else []


def _corners(layout: Layout, box: outlines.Extent, cause: str, case: str | None) -> list[Spot]:
    resolved = sum(_resolved(layout, axis, box[axis]) for axis in (0, 1))
    if not resolved:
        return [Spot(sum(box[0]) / 2, sum(box[1]) / 2, Severity.SINGULAR, f"very small {cause}", case)]
    xs, ys = ({min(max(value, low), high) for value in box[k]} for k, (low, high) in enumerate(layout.extent))
    severity = Severity.MILD if resolved == 2 else Severity.ROUGH
    if layout.closed and box[1] == layout.extent[1]:
        return []  # a whole ring has no corners
    return [Spot(x, y, severity, f"corner of a {cause}", case) for x in xs for y in ys]


def _narrow(layout: Layout, box: outlines.Extent, case: str) -> list[Ridge]:
    """A patch too narrow for a cell of its own acts as a line load beside the grid line."""
    resolved = [_resolved(layout, axis, box[axis]) for axis in (0, 1)]
    along = resolved.index(True) if sum(resolved) == 1 else None
    if along is None or all(layout.line_at(1 - along, side) is not None for side in box[1 - along]):
        return []
    return [Ridge((box[0][0], box[1][0]), (box[0][1], box[1][1]), case)]


def _moment_mismatch(layout: Layout, spots: list[Spot], side: int | None, cause: str, case: str) -> list[Spot]:
    """Where a prescribed edge moment meets a support that cannot curve with it."""
    found = []
    for spot in spots:
        i, j = layout.line_at(0, spot.x), layout.line_at(1, spot.y)
        if spot.case or i is None or j is None or spot.severity >= Severity.SINGULAR:
            continue
        if side is not None and (j if side > 1 else i) != layout.edge(side).line:
            continue
        left, right, down, up = arms = layout.star(i, j)
        clamped_all_round = all(arm & CLAMPED for arm in (left | right, down | up))
        if any(arm & (HELD | BEAM) for arm in arms) and not clamped_all_round:
            found.append(Spot(spot.x, spot.y, Severity.SINGULAR, cause, case))
    return found


def _with_scales(layout: Layout, spots: list[Spot], typical: float) -> list[Spot]:
    """A spot's scale is the span, or less if another spot or a support is near."""
    if len(spots) == 4 and not layout.model.supports and not layout.model.openings:
        return [spot._replace(scale=typical) for spot in spots]
    if len(spots) > MAX_SPOTS:
        return [spot._replace(scale=typical / math.sqrt(len(spots))) for spot in spots]
    points = np.array([spot.at for spot in spots]).reshape(-1, 2)
    boxes = np.concatenate([np.repeat(points, 2, axis=0).reshape(-1, 2, 2), _wall_boxes(layout)])
    squares = np.zeros((len(points), len(boxes)))
    for axis, unit in enumerate(metric(layout, points[:, :1])):
        at = points[:, axis, None]
        squares += (np.maximum(np.maximum(boxes[:, 0, axis] - at, at - boxes[:, 1, axis]), 0) * unit) ** 2
    nearest = np.sqrt(squares.min(axis=1, where=squares > (1e-3 * typical) ** 2, initial=math.inf))
    return [spot._replace(scale=min(typical, 2 * near)) for spot, near in zip(spots, nearest.tolist(), strict=True)]


def _wall_boxes(layout: Layout) -> np.ndarray:
    runs = [run for wall in layout.walls if wall.rigid & HELD for run in wall.runs]
    ends = [[layout.place(*run.vertex(end)) for end in (run.first, run.last)] for run in runs]
    return np.array(ends).reshape(-1, 2, 2)
