"""All that makes a solution rough: the junctions of the plan, its columns, and the loads."""

import math
import operator
from typing import Any

import numpy as np
import shapely

from fdplate._geometry import footprints, roads
from fdplate._geometry.members import BEAM, CLAMPED, HELD, TORSION, VOID
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Point, as_point
from fdplate._geometry.smoothness import kinks
from fdplate._geometry.smoothness.corners import Junction, Severity
from fdplate._grid.spans import metric
from fdplate._grid.spots import MAX_SPOTS, PressureStep, Roughness, Spot
from fdplate._model.entries.loads import PointLoad
from fdplate._model.entries.members import PointSupport
from fdplate._model.fields import both
from fdplate._types import Complexes, Floats

# Below this exponent, a junction is refined by its own order and not by that of its severity.
SHARP = 0.45
# An outline that turns by less than this many radians has no corner there.
_BLUNT = 0.2
# Several piles share the load of a column, so each bends the raft less. Its leaves may be so many times as large.
_AT_A_PILE = 2.1
# As shares of the usual size: the leaves at the end of a joint, and at the corner of a toe. With these, most of the
# random boxes of the tests meet the default tolerance on their first grid.
_AT_A_JOINT, _AT_A_TOE = {Severity.SINGULAR: 1.0, Severity.SEVERE: 3.0}, 8.0
# Leaves are small all over a road, so those at the sides of a load at rest need be no smaller.
_AT_A_WHEEL = 100.0


def find_roughness(plan: Plan, span: float) -> Roughness:
    """The spots and steps of a plan. `span` is the length over which its moments typically vary."""
    if not plan.model.plate:
        return Roughness([], [])
    roughness = Roughness([_spot_at(plan, junction, span) for junction in plan.junctions], [])
    roughness.spots.extend(_at_centre(plan))
    if plan.membrane:
        roughness.spots.extend(_in_plane(plan))
    for region in plan.model.regions:
        if region.k is not None:
            roughness.spots.extend(_of_polygon(plan, plan.polygon_of(region), "region of soil", None).spots)
    for column in plan.columns:
        support = column.support
        of_column = _of_force(plan, support, "point support", None, couple=support._holds_rotation)
        share = _AT_A_PILE if _shares_a_load(plan, support) else 1.0
        roughness.extend(of_column._replace(steps=[step._replace(share=share) for step in of_column.steps]))
        couple = support._holds_rotation or any(math.dist(seat.at, support.at) > plan.snap for seat in column.seats)
        for seat in column.seats:
            ends = seat.ends if seat.reach else ()
            roughness.spots.extend(Spot(*end, Severity.ROUGH, "corner of a point support") for end in ends)
            if couple or not seat.reach:
                roughness.spots.extend(_at_point(plan, seat.at, "point support", None, couple))
    for load in plan.model.loads:
        roughness.extend(_of_load(plan, load))
    roughness.spots.extend(_of_line_loads(plan))
    for road in roads.of(plan).values():
        for area, _ in (*road.wheels(road.at_rest), *road.lane_loads(road.at_rest)):
            for polygon in shapes.polygons_in(area):
                steps = _of_polygon(plan, polygon, "wheel", road.load.case.casefold()).steps
                roughness.steps.extend(step._replace(share=_AT_A_WHEEL) for step in steps)
    return roughness._replace(spots=_with_scales(plan, list(dict.fromkeys(roughness.spots)), span))


def _at_centre(plan: Plan) -> list[Spot]:
    """The spot at the centre of a disc, where what is given along radii and arcs has no one direction."""
    number = plan.section_at(*np.full((2, 1), plan.snap))[0] if plan.axes.turning else VOID
    if number == VOID:
        return []
    section = plan.sections[number]
    if not section.is_isotropic:
        return [Spot(0.0, 0.0, Severity.SEVERE, "centre of an orthotropic disc")]
    return [Spot(0.0, 0.0, Severity.ROUGH, "centre of a tapered disc")] if section.varies else []


def _shares_a_load(plan: Plan, support: PointSupport) -> bool:
    """Whether a support is a pile under a raft that carries columns, none of which stands over it."""
    columns = [load for load in plan.model.loads if load.type == "point"] if support.k else []
    return bool(columns) and all(math.dist(load.at, support.at) > max(support.size) for load in columns)


def _spot_at(plan: Plan, junction: Junction, span: float) -> Spot:
    """The spot of a junction, with the size of leaf that it needs."""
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
    if kinks.stiffness(junction) is not None:
        return spot._replace(severity=Severity.SEVERE, order=2 * max(junction.exponent, 0.2), share=0.1)
    if junction.exponent < SHARP:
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
    restraints = set()
    for name, path in plan.edges.items():
        if plan.lies_on(path, *at):
            inside = np.clip(path.share_of(complex(*at)), 1e-3, 1 - 1e-3)
            restraints.add(plan.restraint(name, plan.flags_at(*as_point(path.point(inside)))))
    return restraints


def _in_plane(plan: Plan) -> list[Spot]:
    """The spots where a girder is anchored at an edge, or the restraint in the plane changes at a corner."""
    spots = []
    for beam, path in zip(plan.model.beams, plan.beam_paths, strict=True):
        if not beam.EA:
            continue
        for end in (path.start, path.end):
            # An edge that holds just one direction is a line of symmetry or antisymmetry.
            if not _restraints_at(plan, as_point(end)) & {"normal", "tangential"}:
                spots.append(Spot(end.real, end.imag, Severity.SINGULAR, "end of a composite beam"))
    for junction in plan.junctions:
        at = junction.x, junction.y
        if _restraints_at(plan, at) == {"free", "fixed"} and not _joints_at(plan, at):
            spots.append(Spot(junction.x, junction.y, Severity.SEVERE, "corner that is fixed in the plane"))
    return spots


def _of_load(plan: Plan, load: Any) -> Roughness:
    """The spots and steps that a load causes, other than a line load."""
    case = load.case.casefold()
    if load.type == "point" and any(load._couples) and not any(load.size):
        severity = Severity.SINGULAR if plan.flags_at(*load.at) & TORSION else Severity.SEVERE
        return Roughness([Spot(load.at[0], load.at[1], severity, "point load", case)], [])
    if load.type == "point" and (load.P or any(load._couples)):
        return _of_force(plan, load, "point load", case, couple=any(load._couples))
    if area := load._pressed_area:
        return _of_polygon(plan, plan.polygon_of(area), f"{load.type} load", case)
    if load.type == "temperature":
        return Roughness(_moment_mismatch(plan, None, "corner under a temperature load", case), [])
    if load.type == "edge_moment":
        return Roughness(_moment_mismatch(plan, load.edge, "end of an edge moment", case), [])
    return Roughness([], [])


def _of_line_loads(plan: Plan) -> list[Spot]:
    """The spots where a line load crosses a line, or ends without another going straight on at the same size."""
    spots, leaving = [], dict[tuple[str, int], list[complex]]()
    for index, load in enumerate(plan.model.loads):
        if load.type != "line" or load.along or not any(both(load.p)):
            continue
        case, typed, steps = load.case.casefold(), plan.as_typed(load), plan.routes[f"loads[{index}]"].steps
        nodes = [plan.ends[steps[0].arm, int(not steps[0].forwards)]]
        nodes += [plan.ends[step.arm, int(step.forwards)] for step in steps]
        for node in nodes[1:-1]:
            if len(plan.arms_of_node[node]) > 2 and node not in plan.junction_of_node:
                spots.append(Spot(*as_point(plan.nodes[node]), Severity.ROUGH, "crossing of a line load", case))
        for end, amount in enumerate(both(load.p)):
            node = min((nodes[0], nodes[-1]), key=lambda node: abs(plan.nodes[node] - typed.point(end)))
            leaving.setdefault((case, node), []).append(amount * complex(typed.tangent(end)) * (1 - 2 * end))
    for (case, node), ways in leaving.items():
        if len(ways) == 1 or abs(sum(ways)) > 1e-9 * abs(ways[0]):
            spots.append(Spot(*as_point(plan.nodes[node]), Severity.ROUGH, "end of a line load", case))
    return spots


def _at_point(plan: Plan, at: Point, cause: str, case: str | None, couple: bool) -> list[Spot]:
    """The spot under a force at a point, unless a wall takes that directly."""
    flags = plan.flags_at(*at)
    if flags & HELD and not plan.lets_go_at(*at):
        return []
    # A beam spreads the force along its line.
    return [Spot(*at, Severity.ROUGH if flags & BEAM and not couple else Severity.SINGULAR, cause, case)]


def _of_force(plan: Plan, force: PointSupport | PointLoad, cause: str, case: str | None, *, couple: bool) -> Roughness:
    """The spots and steps of a column or a point load."""
    footprint = plan.footprint(force)
    if not any(force.size):
        return Roughness(_at_point(plan, force.at, cause, case, couple), [])
    if footprint.shape.length < 2 * _narrowest(plan):
        return Roughness([Spot(force.at[0], force.at[1], Severity.SINGULAR, f"very small {cause}", case)], [])
    if line := footprint.line:
        ends = [as_point(line.start), as_point(line.end)]
        if couple:
            return Roughness(
                [Spot(x, y, Severity.SINGULAR, f"end of the face of a {cause}", case) for x, y in ends], []
            )
        return Roughness(_corners(ends, Severity.ROUGH, cause, case, plan), [])
    roughness = _of_polygon(plan, footprint.shape, cause, case)
    # A couple presses hardest at the corners.
    return roughness._replace(spots=[spot._replace(share=0.5) for spot in roughness.spots]) if couple else roughness


def _narrowest(plan: Plan) -> float:
    return footprints.NARROWEST * min(high - low for low, high in plan.extent)


def _of_polygon(plan: Plan, polygon: shapely.Polygon, cause: str, case: str | None) -> Roughness:
    """The spots and steps of a pressure on a polygon, which no side of a leaf need follow."""
    if polygon.length < 4 * _narrowest(plan):
        x, y = shapely.get_coordinates(polygon)[:-1].mean(axis=0).tolist()
        return Roughness([Spot(x, y, Severity.SINGULAR, f"very small {cause}", case)], [])
    # The side of a square, and twice the width of a long strip.
    width, roughness = 4 * polygon.area / polygon.length, Roughness([], [])
    severity = Severity.MILD if width > _narrowest(plan) else Severity.ROUGH
    for ring in shapely.get_rings(polygon):
        outline = shapely.get_coordinates(ring)
        corners = outline[np.any(np.diff(outline, axis=0, append=outline[-1:]), axis=1)] @ np.array([1, 1j])
        turns = np.abs(np.angle((np.roll(corners, -1) - corners) / (corners - np.roll(corners, 1))))
        roughness.spots.extend(_corners([as_point(at) for at in corners[turns > _BLUNT]], severity, cause, case, plan))
        roughness.steps.append(PressureStep(shapes.box_around(ring), outline, width, case))
    return roughness


def _corners(places: list[Point], severity: Severity, cause: str, case: str | None, plan: Plan) -> list[Spot]:
    """The spots at the corners of a pressure. Mild ones take their scale from each other, however near other pressures
    lie.
    """
    spots = [Spot(x, y, severity, f"corner of a {cause}", case) for x, y in places]
    if severity > Severity.MILD or not 1 < len(spots) <= MAX_SPOTS:
        return spots
    points = np.array([complex(*at) for at in places])
    distances = _distances(plan, points, points)
    nearest = distances.min(axis=1, where=distances > 0, initial=math.inf)
    return [spot._replace(scale=2 * near) for spot, near in zip(spots, nearest.tolist(), strict=True)]


def _distances(plan: Plan, points: Any, others: Complexes) -> Floats:
    """[point, other]: the distances between points, as the plate's stiffness measures them."""
    gaps, (unit_x, unit_y) = others - points[:, None], metric(plan)
    return np.asarray(np.sqrt((gaps.real * unit_x) ** 2 + (gaps.imag * unit_y) ** 2))


def _moment_mismatch(plan: Plan, edge: str | None, cause: str, case: str) -> list[Spot]:
    """The spots where a prescribed edge moment meets a support that cannot curve with it."""
    spots = []
    for junction in plan.junctions:
        if junction.severity >= Severity.SINGULAR or (
            edge and not plan.lies_on(plan.edges[edge], junction.x, junction.y)
        ):
            continue
        clamped = {round(ray.angle % math.pi, 5) for ray in junction.rays if ray.flags & CLAMPED}
        if junction.flags & (HELD | BEAM) and len(clamped) < 2:
            spots.append(Spot(junction.x, junction.y, Severity.SINGULAR, cause, case))
    return spots


def _with_scales(plan: Plan, spots: list[Spot], typical: float) -> list[Spot]:
    """The spots with their scales: the span, or less if another spot or a support is near."""
    plain_rectangle = plan.square and not plan.model.supports and not plan.model.openings
    if plain_rectangle and len(spots) == 4:
        # Those are its corners, which are a span apart.
        return [spot._replace(scale=typical) for spot in spots]
    if len(spots) > MAX_SPOTS:
        return [spot._replace(scale=typical / math.sqrt(len(spots))) for spot in spots]
    points = np.array([complex(*spot.at) for spot in spots])
    feet = [wall.path.nearest(points)[:, None] for wall in plan.walls if wall.rigid & HELD]
    distances = _distances(plan, points, np.hstack([np.broadcast_to(points, (len(points),) * 2), *feet]))
    given = np.array([spot.scale for spot in spots])
    counted = distances > 1e-3 * typical
    # Spots that bring a scale of their own do not shrink each other's.
    with_own = np.flatnonzero(np.isfinite(given))
    counted[np.ix_(with_own, with_own)] = False
    nearest = distances.min(axis=1, where=counted, initial=math.inf)
    scales = np.minimum(np.minimum(given, typical), 2 * nearest).tolist()
    return [spot._replace(scale=scale) for spot, scale in zip(spots, scales, strict=True)]
