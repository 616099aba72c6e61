"""Finds all that makes a solution rough: the junctions of the plan, its columns, and the loads."""

import math
import operator
from typing import Any

import numpy as np
import shapely

from fdplate._grid.spans import metric
from fdplate._grid.spots import MAX_SPOTS, Ridge, Roughness, Spot, Step
from fdplate._jit import Floats
from fdplate._model.fields import both
from fdplate._model.loads import LineLoad
from fdplate._plan import footprints, kinks, shapes
from fdplate._plan.corners import Junction, Severity
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.members import BEAM, CLAMPED, HELD, TORSION
from fdplate._plan.paths import Extent, Point, as_point
from fdplate._plan.plan import Plan

# Below this exponent, a junction of a cut grid is refined by its own order and not by that of its severity.
SHARP = 0.45
# An outline that turns by less than this many radians has no corner there.
_BLUNT = 0.2
# Several piles share the load of a column, so each bends the raft less. Its leaves may be so many times as large.
_AT_A_PILE = 2.1
# The moments of a raft are mostly those of the whole. Where lines follow a patch, its leaves may be larger by this.
_ON_A_RAFT = 1.45
# As shares of the usual size: the leaves at the end of a joint, and at the corner of a toe. With these, most of the
# random boxes of the tests meet the default tolerance on their first grid.
_AT_A_JOINT, _AT_A_TOE = {Severity.SINGULAR: 1.0, Severity.SEVERE: 3.0}, 8.0


def find_roughness(plan: Plan, span: float) -> Roughness:
    """`span` is the length over which moments typically vary."""
    if not plan.model.plate:
        return Roughness([], [], [])
    found = Roughness([_spot_at(plan, each, span) for each in plan.junctions], [], [])
    if plan.membrane:
        found.spots.extend(_in_plane(plan))
    for region in (region for region in plan.model.regions if region.k is not None):
        found.spots.extend(_of_area(plan, region, "region of soil", None).spots)
    for column in plan.columns:
        support = column.support
        own = _of_force(plan, support, "point support", None, couple=support._holds_rotation)
        share = _AT_A_PILE if _shares_a_load(plan, support) else 1.0
        found.extend(own._replace(steps=[step._replace(share=share) for step in own.steps]))
        couple = support._holds_rotation or any(math.dist(seat.at, support.at) > plan.snap[0] for seat in column.seats)
        for seat in column.seats:
            ends = seat.ends if seat.reach else ()
            found.spots.extend(Spot(*end, Severity.ROUGH, "corner of a point support") for end in ends)
            if couple or not seat.reach:
                found.spots.extend(_at_point(plan, seat.at, "point support", None, couple))
    for index, load in enumerate(plan.model.loads):
        found.extend(_of_load(plan, load, f"loads[{index}]"))
    return found._replace(spots=_with_scales(plan, list(dict.fromkeys(found.spots)), span))


def _shares_a_load(plan: Plan, support: Any) -> bool:
    """Whether it is a pile under a raft that carries columns, none of which stands over it."""
    columns = [load for load in plan.model.loads if load.type == "point"] if support.k else []
    return bool(columns) and all(math.dist(load.at, support.at) > max(support.size) for load in columns)


def _spot_at(plan: Plan, junction: Junction, span: float) -> Spot:
    spot = Spot(junction.x, junction.y, junction.severity, junction.cause)
    if _joints_at(plan, spot.at):
        # Each face pulls at the plane of the next, so the forces in that are unbounded wherever a joint ends.
        cause = "corner of three faces" if _joints_at(plan, spot.at) > 1 else spot.cause
        severity = max(spot.severity, Severity.SINGULAR)
        return spot._replace(severity=severity, cause=cause, scale=span, share=_AT_A_JOINT[severity])
    if plan.model._joints and spot.severity < Severity.SINGULAR and all(map(operator.contains, plan.extent, spot.at)):
        # The corner of a toe is too close to the walls to bend much, and must not shrink the zone at their corner.
        return spot._replace(scale=span, share=_AT_A_TOE)
    if not plan.linear and plan.lets_go_at(*spot.at):
        # A corner that lifts is a free one.
        spot = spot._replace(severity=max(spot.severity, Severity.ROUGH))
    if isinstance(plan, DrawnPlan) and kinks.stiffness(junction) is not None:
        return spot._replace(severity=Severity.SEVERE, order=2 * max(junction.exponent, 0.2), share=0.1)
    if isinstance(plan, DrawnPlan) and junction.exponent < SHARP:
        return spot._replace(order=2 * max(junction.exponent, 0.1))
    if plan.thick and spot.severity == Severity.SEVERE:
        # The shear is singular too, and its error is felt in the deflection far off.
        return spot._replace(share=0.25)
    # Engineers read moments close to these, and two more levels of leaves cost little.
    return spot._replace(share=0.25) if spot.severity == Severity.SINGULAR else spot


def _joints_at(plan: Plan, at: Point) -> int:
    return sum(bool(plan.lies_on(wall.path, *at)) for wall in plan.walls if wall.joint)


def _restraints_at(plan: Plan, at: Point) -> set[str]:
    """What the edges through a point prevent in the plane."""
    assert plan.model.plate
    paths = {name: plan.edge_path(name) for name in plan.model.plate._edge_names}
    found = set()
    for name, path in paths.items():
        if plan.lies_on(path, *at):
            inside = np.clip(path.share_of(complex(*at)), 1e-3, 1 - 1e-3)
            found.add(plan.restraint(name, plan.flags_at(*as_point(path.point(inside)))))
    return found


def _in_plane(plan: Plan) -> list[Spot]:
    """Where a girder is anchored at an edge, or the restraint in the plane changes at a corner."""
    found = []
    for beam, path in zip(plan.model.beams, plan.beam_paths, strict=True):
        for end in (path.start, path.end) if beam.EA else ():
            # An edge that holds just one direction is a line of symmetry or antisymmetry.
            if not _restraints_at(plan, as_point(end)) & {"normal", "tangential"}:
                found.append(Spot(end.real, end.imag, Severity.SINGULAR, "end of a composite beam"))
    for junction in plan.junctions:
        at = junction.x, junction.y
        if _restraints_at(plan, at) == {"free", "fixed"} and not _joints_at(plan, at):
            found.append(Spot(junction.x, junction.y, Severity.SEVERE, "corner that is fixed in the plane"))
    return found


def _of_load(plan: Plan, load: Any, field: str) -> Roughness:
    case = load.case.casefold()
    if load.type == "point" and any(load._couples) and not any(load.size):
        severity = Severity.SINGULAR if plan.flags_at(*load.at) & TORSION else Severity.SEVERE
        return Roughness([Spot(load.at[0], load.at[1], severity, "point load", case)], [], [])
    if load.type == "point" and (load.P or any(load._couples)):
        return _of_force(plan, load, "point load", case, couple=any(load._couples))
    if load.type == "patch" and load.q:
        return _of_area(plan, load, "patch load", case)
    if load.type == "line" and any(both(load.p)) and not load.along:
        return _of_line(plan, load, case).plus(_across_members(plan, field, case))
    if load.type == "temperature":
        return Roughness(_moment_mismatch(plan, None, "corner under a temperature load", case), [], [])
    if load.type == "edge_moment":
        return Roughness(_moment_mismatch(plan, load.edge, "end of an edge moment", case), [], [])
    return Roughness([], [], [])


def _of_line(plan: Plan, load: LineLoad, case: str) -> Roughness:
    assert load.start and load.end
    ends = [end for end, rest in ((load.start, 0), (load.end, 1)) if not (plan.closed and _goes_on(plan, load, rest))]
    spots = [Spot(*end, Severity.ROUGH, "end of a line load", case) for end in ends]
    along = [k for k in (0, 1) if abs(load.start[k] - load.end[k]) <= 3 * plan.snap[k]]
    followed = isinstance(plan, DrawnPlan) or any(plan.follows(k, load.start[k]) for k in along)
    return Roughness(spots, [] if followed else [Ridge(load.start, load.end, case)], [])


def _goes_on(plan: Plan, load: LineLoad, end: int) -> bool:
    """Whether a line load on a circle goes on at the same size, as it must where it is typed in two at the angle 0."""

    def leaving(line: Any, end: int) -> tuple[complex, complex]:
        path = plan.as_typed(line)
        return complex(path.point(end)), both(line.p)[end] * complex(path.tangent(end)) * (1 - 2 * end)

    at, own = leaving(load, end)
    others = [each for each in plan.model.loads if each.type == "line" and each.start and each.case == load.case]
    ends = [leaving(each, k) for each in others if each.start != each.end for k in (0, 1)]
    meeting = [way for place, way in ends if min(abs(place + 1j * turn - at) for turn in plan.turns) <= plan.snap[0]]
    return len(meeting) > 1 and abs(sum(meeting)) <= 1e-9 * abs(own)


def _across_members(plan: Plan, field: str, case: str) -> list[Spot]:
    """Where a line load crosses a beam, a wall, a hinge or a step."""
    if not isinstance(plan, DrawnPlan):
        return []
    inner = [plan.ends[step.arm, int(step.forwards)] for step in plan.routes[field].steps[:-1]]
    crossings = [as_point(plan.nodes[node]) for node in inner if node not in plan.junction_of_node]
    return [Spot(x, y, Severity.ROUGH, "crossing of a line load", case) for x, y in crossings]


def _at_point(plan: Plan, at: Point, cause: str, case: str | None, couple: bool) -> list[Spot]:
    flags = plan.flags_at(*at)
    if flags & HELD and not plan.lets_go_at(*at):
        return []
    # A beam spreads the force along its line.
    return [Spot(*at, Severity.ROUGH if flags & BEAM and not couple else Severity.SINGULAR, cause, case)]


def _of_force(plan: Plan, force: Any, cause: str, case: str | None, *, couple: bool) -> Roughness:
    """A column or a point load."""
    at, size, box = force.at, force.size, footprints.box_of(plan.model, force)
    if not any(size):
        return Roughness(_at_point(plan, at, cause, case, couple), [], [])
    if footprints.askew(plan.model, at, size):
        u, v = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1]]) * np.array(size)[:, None] / 2
        corners = np.clip(np.transpose(footprints.within(plan.model, at, size, u, v)), *np.transpose(plan.extent))
        spots = [Spot(x, y, Severity.MILD, f"corner of a {cause}", case) for x, y in corners.tolist()]
        return Roughness(spots, [], [Step(box, case, askew=True)])
    if isinstance(plan, DrawnPlan):
        found = _of_polygon(plan, shapes.footprint_polygon(force), cause, case)
    else:
        found = _of_box(plan, box, cause, case)
    if couple and not all(size):
        changes: dict[str, Any] = {"severity": Severity.SINGULAR, "cause": f"end of the face of a {cause}"}
    else:
        # A couple presses hardest at the corners.
        changes = {"share": 0.5 * found.spots[0].share} if couple and found.spots else {}
    return found._replace(spots=[spot._replace(**changes) for spot in found.spots], ridges=found.ridges * bool(case))


def _of_area(plan: Plan, item: Any, cause: str, case: str | None) -> Roughness:
    if isinstance(plan, DrawnPlan):
        return _of_polygon(plan, plan.polygon_of(item), cause, case)
    return _of_box(plan, item._box, cause, case)


def _of_polygon(plan: DrawnPlan, polygon: shapely.Polygon, cause: str, case: str | None) -> Roughness:
    """A pressure on it, which no line of a cut grid need follow."""
    outline, narrowest = shapely.get_coordinates(polygon), footprints.NARROWEST * np.ptp(plan.extent, axis=1).min()
    if polygon.length < 4 * narrowest:
        return Roughness(
            [Spot(*as_point(outline[:-1].mean(axis=0) @ [1, 1j]), Severity.SINGULAR, f"very small {cause}", case)],
            [],
            [],
        )
    corners = outline[np.any(np.diff(outline, axis=0, append=outline[-1:]), axis=1)] @ np.array([1, 1j])
    turns = np.abs(np.angle((np.roll(corners, -1) - corners) / (corners - np.roll(corners, 1))))
    # The side of a square, and twice the width of a long strip.
    width = 4 * polygon.area / polygon.length
    severity = Severity.MILD if width > narrowest else Severity.ROUGH
    spots = _corners([as_point(corner) for corner in corners[turns > _BLUNT]], severity, cause, case, plan)
    x0, y0, x1, y1 = polygon.bounds
    return Roughness(spots, [], [Step(((x0, x1), (y0, y1)), case, outline=outline, width=width)])


def _of_box(plan: Plan, box: Extent, cause: str, case: str | None) -> Roughness:
    """A pressure on it, on a plan of panels."""
    wide = [
        high - low >= footprints.NARROWEST * (last - first)
        for (low, high), (first, last) in zip(box, plan.extent, strict=True)
    ]
    if not any(wide):
        return Roughness(
            [Spot(sum(box[0]) / 2, sum(box[1]) / 2, Severity.SINGULAR, f"very small {cause}", case)], [], []
        )
    xs, ys = ({min(max(value, low), high) for value in box[k]} for k, (low, high) in enumerate(plan.extent))
    severity, whole_ring = Severity.MILD if all(wide) else Severity.ROUGH, plan.closed and box[1] == plan.extent[1]
    spots = _corners([(x, y) for x in xs for y in ys if not whole_ring], severity, cause, case, plan)
    astray = [[side for side in box[k] if not plan.follows(k, side)] for k in (0, 1)]
    stops_inside = any(wide[k] and low < side < high for k, (low, high) in enumerate(plan.extent) for side in astray[k])
    if plan.bedded and all(wide) and not stops_inside:
        spots = [spot._replace(share=_ON_A_RAFT) for spot in spots]
    # A patch too narrow for a cell of its own acts as a line load beside the grid line.
    narrow = not all(wide) and astray[wide.index(False)]
    ridges = [Ridge((box[0][0], box[1][0]), (box[0][1], box[1][1]), case)] if narrow else []
    return Roughness(spots, ridges, [Step(box, case)] * stops_inside)


def _corners(places: list[Point], severity: Severity, cause: str, case: str | None, plan: Plan) -> list[Spot]:
    """Those of a pressure. Mild ones take their scale from each other, however near those of other pressures lie."""
    spots = [Spot(x, y, severity, f"corner of a {cause}", case) for x, y in places]
    if severity > Severity.MILD or not 1 < len(spots) <= MAX_SPOTS:
        return spots
    points = np.array([complex(*at) for at in places])
    distances = _distances(plan, points, points)
    nearest = distances.min(axis=1, where=distances > 0, initial=math.inf)
    return [spot._replace(scale=2 * near) for spot, near in zip(spots, nearest.tolist(), strict=True)]


def _distances(plan: Plan, points: Any, others: Any) -> Floats:
    """[point, other]"""
    gaps, (unit_x, unit_y) = others - points[:, None], metric(plan, points.real[:, None])
    return np.asarray(np.sqrt((gaps.real * unit_x) ** 2 + (gaps.imag * unit_y) ** 2))


def _moment_mismatch(plan: Plan, edge: str | None, cause: str, case: str) -> list[Spot]:
    """Where a prescribed edge moment meets a support that cannot curve with it."""
    found = []
    for each in plan.junctions:
        if each.severity >= Severity.SINGULAR or (edge and not plan.lies_on(plan.edge_path(edge), each.x, each.y)):
            continue
        clamped = {round(ray.angle % math.pi, 5) for ray in each.rays if ray.flags & CLAMPED}
        if each.flags & (HELD | BEAM) and len(clamped) < 2:
            found.append(Spot(each.x, each.y, Severity.SINGULAR, cause, case))
    return found


def _with_scales(plan: Plan, spots: list[Spot], typical: float) -> list[Spot]:
    """A spot's scale is the span, or less if another spot or a support is near."""
    plain_rectangle = plan.model._on_axes and not plan.model.supports and not plan.model.openings
    if plain_rectangle and len(spots) == 4:
        # Those are its corners, which are a span apart.
        return [spot._replace(scale=typical) for spot in spots]
    if len(spots) > MAX_SPOTS:
        return [spot._replace(scale=typical / math.sqrt(len(spots))) for spot in spots]
    points = np.array([complex(*spot.at) for spot in spots])
    feet = [wall.path.nearest(points)[:, None] for wall in plan.walls if wall.rigid & HELD]
    distances = _distances(plan, points, np.hstack([np.broadcast_to(points, (len(points),) * 2), *feet]))
    own = np.array([spot.scale for spot in spots])
    counted = distances > 1e-3 * typical
    # Spots that bring a scale of their own do not shrink each other's.
    with_own = np.flatnonzero(np.isfinite(own))
    counted[np.ix_(with_own, with_own)] = False
    nearest = distances.min(axis=1, where=counted, initial=math.inf)
    scales = np.minimum(np.minimum(own, typical), 2 * nearest).tolist()
    return [spot._replace(scale=scale) for spot, scale in zip(spots, scales, strict=True)]
