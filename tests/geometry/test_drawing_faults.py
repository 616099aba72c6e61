"""Geometry that cannot be solved is refused by entry and place. What is only rounded is mended."""

import math

import numpy as np
import pytest

import fdplate as fp

TRAPEZIUM = [(100, 50), (110, 50), (108, 56), (100, 56)]
COLUMN = {"type": "point", "at": (104, 53), "diameter": 0.4}


def solve(outline=TRAPEZIUM, sides="simple", loads=({"type": "uniform", "q": 1},), **tables):
    plate = {"outline": outline, "D": 1.0, "nu": 0.3}
    return fp.solve(fp.Model(plate=plate, edges={"sides": sides}, loads=loads, **tables), tol=1e-2)


def wall(start, end):
    return {"type": "line", "start": start, "end": end}


def many(count):
    return [(math.cos(angle), math.sin(angle)) for angle in np.linspace(0, 2 * np.pi, count, endpoint=False)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"outline": [(100, 50), (110, 56), (110, 50), (100, 56)]}, r"plate\.outline.*crosses.*105, 53"),
        ({"outline": [(0, 0), {"through": (2, 0)}, (4, 0), (0, 3)]}, r"plate\.outline.*straight.*"),
        ({"outline": [(0, 0), (4, 0)]}, r"plate\.outline.*too few corners"),
        ({"outline": [{"through": (2, -1)}, (4, 0), (0, 3), (0, 0)]}, r"outline\[0\].*must follow a corner"),
        ({"outline": many(1001)}, "more than 1000 corners"),
        ({"outline": [e for k, e in enumerate(many(402)) for e in [{"through": e} if k % 2 else e]]}, "200 arcs"),
        ({"sides": ["simple"] * 3}, r"edges\.sides.*4"),
        ({"openings": [{"x": (103, 104), "y": (49, 57)}]}, r"openings.*2 loose parts.*101\.5"),
        ({"openings": [{"at": (120, 53), "diameter": 1}]}, r"openings\[0\].*off the plate"),
        ({"openings": [{"outline": [(101, 51), (103, 53), (103, 51), (101, 53)]}]}, r"openings\[0\].*102, 52"),
        ({"supports": [{"type": "point", "at": (109.5, 55)}]}, r"supports\[0\]\.at.*109\.5, 55"),
        ({"supports": [wall((105, 55), (110, 55))]}, r"supports\[0\].*109\.1.*off the plate"),
        (
            {"beams": [{"start": (101, 51), "end": (101, 51.0001), "EI": 1}], "supports": [COLUMN]},
            r"beams\[0\].*too short",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(change, message):
    with pytest.raises(fp.ModelError, match=message):
        solve(**change)


@pytest.mark.parametrize("miss", [-1e-3, 1e-3])
def test_a_wall_that_misses_an_edge_by_rounding_is_joined_to_it(miss):
    exact, rounded = (solve(supports=[wall((104, 50), (109 + each, 53))]) for each in (0, miss))
    assert len(rounded.singular_points) == len(exact.singular_points)
    assert rounded.at(103, 54).mx == pytest.approx(exact.at(103, 54).mx, rel=1e-3)


def test_a_repeated_corner_changes_nothing():
    assert solve([*TRAPEZIUM, TRAPEZIUM[0]]).at(103, 54).w == solve().at(103, 54).w


def test_water_presses_hardest_at_the_lowest_point_of_an_outline():
    force = solve(loads=[{"type": "hydrostatic", "q": 6, "level": 53}]).reactions.total
    assert force == pytest.approx(6 * (10 * 3 / 2 - 3 * 3 / 3 / 6), rel=1e-7)


def test_a_picture_shows_nothing_where_there_is_no_slab():
    ax = solve(sides="clamped", openings=[{"at": (104, 53), "diameter": 3}]).plot("w")
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]
    hole, beyond, slab = (
        pixels[int(y), int(x)] for x, y in ax.transData.transform([(104, 53), (109.6, 55), (106, 53.3)])
    )
    assert hole.min() == beyond.min() == 255 > slab.min()
