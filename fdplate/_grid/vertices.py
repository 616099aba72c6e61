"""How smooth the solution is where the lines of a layout meet or end."""

import math

from fdplate._grid.layout import BEAM, CLAMPED, HELD, HINGE, ROTATION_SPRING, SPRING, TORSION, UNBONDED, VOID, Layout
from fdplate._grid.spots import CLAMPED_FREE, HELD_CORNER, Severity, Spot


def spots_of(layout: Layout) -> list[Spot]:
    spots = [
        Spot(*layout.place(i, j), *found)
        for i in range(layout.shape[0] + 1)
        for j in range(layout.shape[1] + 1 - layout.closed)
        if (found := _at_vertex(layout, i, j))
    ]
    spots = [_when_skew(layout, spot) for spot in spots] if layout.skew else spots
    return [_three_faces(layout, spot) for spot in spots]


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
