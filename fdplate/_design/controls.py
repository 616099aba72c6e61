"""Which control perimeters a slab needs: round columns, groups of them, drop panels, and the ends of walls."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._design.paper import CHORDS_OF_A_CORNER, as_line, as_points, hull, places_in
from fdplate._design.perimeters import Around, Loop
from fdplate._design.setting_out import COLUMN, Post, SettingOut
from fdplate._model import reinforcement
from fdplate._plan import shapes
from fdplate._plan.members import Wall
from fdplate._plan.paths import Point, as_point

# The length of a circle, over that of the polygon of 24 sides which stands in for it and has its area.
_ROUND = math.sqrt(math.pi / 24 / math.tan(math.pi / 24))
# A wall's end or corner is taken to bear over so many depths of its length.
_END_OF_A_WALL = 1.5
# In radians: walls that turn by less have no corner.
_LEAST_TURN = math.radians(20)
# In depths. A member that is closer than this to one that opposes it bears on that directly.
_LEAST_CLEARANCE = 0.1
# A thicker part that covers more than this share of the slab is no drop panel.
_LARGEST_PANEL = 0.25
NEXT_FACE, DROP_PANEL = ", up to the next face", ", outside the drop panel"
NO_PERIMETER = "no perimeter round it lies on the slab"


class Control(NamedTuple):
    """A perimeter at a `distance` from the faces of some `posts`, or of a wall. `depth` is the least on it.

    It lies round the `loaded` area.
    """

    member: str
    place: str
    at: Point
    posts: list[Post]
    loop: Loop
    distance: float
    depth: float
    note: str
    loaded: Any

    @property
    def kind(self) -> str:
        return self.place.partition(",")[0]


class _Leg(NamedTuple):
    """A `wall` that leaves a point in a `direction`, and runs on for a `length`."""

    wall: Wall
    at: complex
    direction: complex
    length: float


class Controls:
    """Each post is in one of those that are `found`, or else is `left_out` with a reason."""

    def __init__(self, set_out: SettingOut) -> None:
        self.set_out, self.paper, self.plan = set_out, set_out.paper, set_out.plan
        own = reinforcement.of(self.plan.model)
        self._code = own.code if own else None
        self._rounded = bool(self._code and self._code.ROUNDED)
        self.found: list[Control] = []
        self.left_out: list[tuple[Post, str]] = []
        if not self.plan.sections:
            return
        on_slab = [post for post in set_out.posts if self._bears_on_slab(post)]
        for loads in (False, True):
            for group in self._groups([post for post in on_slab if bool(post.loads) == loads]):
                self._add_posts(group)
        self.found += [each for legs in self._joints() if (each := self._at_wall(legs))]

    @cached_property
    def _footprints(self) -> dict[str, Any]:
        return {_key(post): hull(self.paper.footprint(post.footprint)) for post in self.set_out.posts}

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree([self._footprints[_key(post)] for post in self.set_out.posts])

    def _near(self, shape: Any, distance: float = 0.0) -> list[Post]:
        posts = self.set_out.posts
        return [posts[k] for k in sorted(self._tree.query(shape, "dwithin", distance))]

    def _bears_on_slab(self, post: Post) -> bool:
        """A column load over a pile has the perimeter of both, and so has a column under a load."""
        reason = post.bears_on and f"it bears on a {post.bears_on}, not on the slab"
        for other in self._near(self._footprints[_key(post)].centroid, self.paper.hair):
            support = other if post.loads else post
            if bool(other.loads) != bool(post.loads) and bool(post.loads) == (support.kind == COLUMN):
                reason = (
                    reason or f"it stands {'over' if post.loads else 'under'} {other.name}, whose perimeter takes it in"
                )
        self.left_out += [(post, reason)] * bool(reason)
        return not reason

    def _distance(self, depth: float) -> float:
        """A given one keeps its ratio to the depth."""
        if self._code:
            return float(self._code.PERIMETER * depth)
        design = self.plan.model.design
        return depth * (design.perimeter / self.paper.depth() if design and design.perimeter else 1.0)

    def _depth_in(self, shape: Any, posts: list[Post]) -> float:
        return self.paper.depth(self.paper.thickness_in(shape), tension_face(posts))

    def _groups(self, posts: list[Post]) -> list[list[Post]]:
        """Posts share a perimeter if their own overlap, and they are under two of their sides apart.

        Each keeps its own too unless that would take in another, since one may carry far more than the rest.
        """
        numbers, crowded = {_key(post): k for k, post in enumerate(posts)}, set()
        groups = [{k} for k in range(len(posts))]
        for k, post in enumerate(posts):
            own = self._footprints[_key(post)]
            depth = self._depth_in(own, [post])
            reach = 2 * min(self._distance(depth), max(post.footprint.size) or depth) - 100 * self.paper.hair
            for other in (numbers[_key(each)] for each in self._near(own, reach) if _key(each) in numbers):
                if other != k and own.distance(self._footprints[_key(posts[other])]) < self._distance(depth):
                    crowded |= {k, other}
                for member in (joined := groups[k] | groups[other]):
                    groups[member] = joined
        found = []
        for k, group in enumerate(groups):
            found += [[posts[k]]] * (k not in crowded)
            found += [[posts[member] for member in sorted(group)]] * (len(group) > 1 and k == max(group))
        return found

    def _grown(self, posts: list[Post], distance: float) -> Any:
        return np.concatenate([self.paper.footprint(post.footprint, distance, rounded=self._rounded) for post in posts])

    def _add_posts(self, posts: list[Post]) -> None:
        loaded = shapely.union_all([self._footprints[_key(post)] for post in posts]).convex_hull
        depth = self._depth_in(loaded, posts)
        distance = self._distance(depth)
        found = [self.round(posts, loaded, distance, "")]
        if (clear := self._clear_distance(posts, partial(self._grown, posts), distance)) > _LEAST_CLEARANCE * depth:
            found.append(self.round(posts, loaded, clear, NEXT_FACE))
        for panel, depth in self._drop_panels(loaded, posts):
            corners = {"quad_segs": CHORDS_OF_A_CORNER} if self._rounded else {"join_style": "mitre", "mitre_limit": 2}
            outside = panel.buffer(self._distance(depth), **corners).simplify(depth / 100)
            around = Around(self.paper, panel, places_in(outside), depth)
            found.append(self._shortest(posts, around, self._distance(depth), DROP_PANEL))
        self.found += filter(None, found)
        if not any(found):
            self.left_out += [(post, NO_PERIMETER) for post in posts]

    def round(
        self, posts: list[Post], loaded: Any, distance: float, remark: str, *, plain: bool = False
    ) -> Control | None:
        """The perimeter at a distance from some posts, whose area is `loaded`. A `plain` one runs out to no edge."""
        around = Around(self.paper, loaded, self._grown(posts, distance), self._depth_in(loaded, posts))
        return self._shortest(posts, around, distance, remark, plain=plain)

    def _shortest(
        self, posts: list[Post], around: Around, distance: float, remark: str, *, plain: bool = False
    ) -> Control | None:
        loop = around.as_it_is() if plain else around.shortest(shapely.centroid(self._tree.geometries))
        if not loop.length:
            return None
        is_round = all(post.footprint.diameter for post in posts) and remark != DROP_PANEL
        name, place = " + ".join(post.name for post in posts), around.kind_of(loop) + remark
        centre = np.mean([self.paper.of(complex(*post.at)) for post in posts])
        at = as_point(self.paper.to_plan(centre)) if len(posts) > 1 else posts[0].at
        loop = loop._replace(length=loop.length * (_ROUND if is_round else 1))
        return self._control(name, place, at, posts, loop, around, distance)

    def covered_by(self, control: Control) -> list[Post]:
        """The posts that stand right over or under its own, and oppose them."""
        near = self._near(control.loaded) if control.posts and DROP_PANEL not in control.place else []
        opposed = (post for post in near if bool(post.loads) != bool(control.posts[0].loads))
        return [
            post for post in opposed if control.loaded.dwithin(self._footprints[_key(post)].centroid, self.paper.hair)
        ]

    def _clear_distance(self, posts: list[Post], grown: Callable[[float], Any], distance: float) -> float:
        """On a pile cap, a perimeter takes in what opposes its member. This is the widest that does not, or else 0."""
        plain, own = hull(grown(distance)), hull(grown(0.0))
        opposed = [
            self._footprints[_key(each)] for each in self._near(plain) if bool(each.loads) != bool(posts[0].loads)
        ]
        opposed = [each for each in opposed if not each.intersects(own)]
        if not any(plain.contains(each.centroid) for each in opposed):
            return 0.0
        low, high = 0.0, distance
        while high - low > 100 * self.paper.hair:
            middle = (low + high) / 2
            low, high = (low, middle) if shapely.intersects(opposed, hull(grown(middle))).any() else (middle, high)
        return low

    def _drop_panels(self, loaded: Any, posts: list[Post]) -> Iterator[tuple[Any, float]]:
        """The thicker parts round some posts, each with the depth outside it."""
        parts = {self.plan.sections[k].thickness: shape for k, shape in self.paper.by_section.items()}
        for least in sorted(parts, reverse=True)[:-1]:
            thick = shapely.union_all([shape for thickness, shape in parts.items() if thickness >= least])
            for panel in (part for part in shapes.polygons_in(thick) if part.dwithin(loaded.centroid, self.paper.hair)):
                shared = any(
                    bool(each.loads) == bool(posts[0].loads) and each not in posts for each in self._near(panel)
                )
                if not shared and panel.area < _LARGEST_PANEL * self.paper.slab.area:
                    yield (
                        panel.convex_hull,
                        self._depth_in(panel.buffer(100 * self.paper.hair, join_style="mitre"), posts),
                    )

    def _control(
        self, member: str, place: str, at: Point, posts: list[Post], loop: Loop, around: Around, distance: float
    ) -> Control:
        hair, own, depth = 10 * self.paper.hair, set(member.split(" + ")), around.depth
        names = [post.name for post in self._near(loop.slab) if post not in posts]
        names += [name for name, line in self.paper.members if name not in own and line.dwithin(loop.slab, hair)]
        names = list(dict.fromkeys(names))
        more = f" and {len(names) - 3} more" * (len(names) > 3)
        least = min(depth, self._depth_in(shapely.MultiLineString(loop.lines), posts))
        notes = [f"takes in {', '.join(names[:3])}{more}"] * bool(names) + ["crosses thinner slab"] * (
            least < 0.99 * depth
        )
        return Control(member, place, at, posts, loop, distance, least, "; ".join(notes), around.loaded)

    def _joints(self) -> list[list[_Leg]]:
        """For each point where a wall ends, the legs of all that meet there."""
        plan, ends, lines = self.plan, [], []
        for wall in (wall for wall in plan.walls if wall.bears and not wall.joined):
            for reach in plan.reaches(wall):
                lines.append((wall, self.paper.line(wall.path.between(*reach))))
                ends += places_in(lines[-1][1])[[0, -1]].tolist()
        found, seen = [], list[complex]()
        for at in ends:
            legs = [leg for wall, line in lines for leg in self._legs(wall, line, at)]
            if all(abs(at - other) > max(map(self._reach_of, (leg.wall for leg in legs))) for other in seen):
                seen.append(at)
                found.append(legs)
        return found

    def _reach_of(self, wall: Wall) -> float:
        """Walls that are typed to each other's faces meet too."""
        return 0.75 * wall.thickness + 100 * self.paper.hair

    def _legs(self, wall: Wall, line: shapely.LineString, at: complex) -> Iterator[_Leg]:
        point = as_points(at)
        if line.dwithin(point, self._reach_of(wall)):
            station = line.project(point)
            for start, sign in [(0.0, 1), (line.length, -1)] if line.is_closed else [(station, 1), (station, -1)]:
                room = line.length - start if sign > 0 else start
                if room > min(self._reach_of(wall), line.length / 2):
                    foot, ahead = places_in(shapely.line_interpolate_point(line, [start, start + sign * room / 1000]))
                    yield _Leg(wall, foot, (ahead - foot) / abs(ahead - foot), room)

    def _at_wall(self, legs: list[_Leg]) -> Control | None:
        """It goes round the widest angle between the legs, if that is well over a straight one."""
        legs = sorted(legs, key=lambda leg: np.angle(leg.direction))
        pairs = list(zip(legs, legs[1:] + legs[:1], strict=True))
        angles = [np.angle(last.direction / first.direction) % (2 * math.pi) for first, last in pairs]
        angle, (first, last) = (
            (2 * math.pi, pairs[0]) if max(angles) < 1e-3 else (max(angles), pairs[np.argmax(angles)])
        )
        is_end = angle > 2 * math.pi - _LEAST_TURN
        if angle < math.pi + _LEAST_TURN or (is_end and first.wall.is_edge):
            return None
        at, thickness = (first.at + last.at) / 2, max(first.wall.thickness, last.wall.thickness)
        depth = self._depth_in(as_points(at).buffer(thickness / 2 + 100 * self.paper.hair), [])
        back, distance = min(_END_OF_A_WALL * depth, first.length / 2, last.length / 2), self._distance(depth)
        faces, corners = (_round_legs(first, last, at, angle, back, each) for each in (100 * self.paper.hair, distance))
        if self._rounded:
            # The legs run anticlockwise, so the slab is on their right.
            corners = places_in(as_line(faces).offset_curve(-distance, quad_segs=CHORDS_OF_A_CORNER))
        around = Around(self.paper, hull([at, *faces]), corners, depth)
        loop = around.along(corners)
        if not loop.length:
            return None
        name = " + ".join(dict.fromkeys(leg.wall.name for leg in sorted(legs, key=lambda leg: leg.wall.name)))
        return self._control(
            name, "wall end" if is_end else "wall corner", as_point(self.paper.to_plan(at)), [], loop, around, distance
        )


def _round_legs(first: _Leg, last: _Leg, at: complex, angle: float, back: float, distance: float) -> Any:
    """From beside one leg, anticlockwise round the point to beside the other."""
    one, other = (leg.wall.thickness / 2 + distance for leg in (first, last))
    start, end = at + 1j * first.direction * one, at - 1j * last.direction * other
    if angle > 1.6 * math.pi:
        # A mitre would be a long spike.
        middle = [start - first.direction * distance, end - last.direction * distance]
    else:
        middle = [
            start
            + first.direction * np.imag((end - start) / last.direction) / np.imag(first.direction / last.direction)
        ]
    return np.array([start + back * first.direction, *middle, end + back * last.direction])


def tension_face(posts: list[Post]) -> str:
    """Where some posts, or else a wall, act the usual way."""
    return "bottom" if posts and posts[0].loads else "top"


def _key(post: Post) -> str:
    """A load and a support may have one name, and so may two loads."""
    return f"{post.loads} {post.name}"
