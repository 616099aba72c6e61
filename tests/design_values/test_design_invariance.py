"""The design tables do not depend on how a floor is typed, and do not jump when a column moves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from turning import FAR_AWAY, Turn

import fdplate as fp
from fdplate._design_values.control_perimeters.controls import ControlPerimeters
from fdplate._design_values.control_perimeters.groups import Forces
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._grid.face import Face

CONCRETE = {"E": 3e7, "nu": 0.2, "thickness": 0.25}
# What each table is compared by. A couple is one of the plan's axes, so only its size counts.
VALUES = {
    "strips": ("width", "top", "bottom"),
    "punching": ("perimeter", "depth", "shear"),
    "columns": ("force",),
    "bays": ("span", "deflection"),
    "walls": ("mean",),
}


def l_floor(seed):
    """As a rectangle with notches, and as an outline. It has a thin balcony, a riser, a wall and columns off line."""
    rng = np.random.default_rng(seed)
    places = [(0.2, 1.7), (5, 1.7), (9.8, 1.7), (0.3, 6), (5, 6), (9.7, 6.2), (0.25, 10.2), (5.2, 10.2)]
    places[4] = tuple(np.add(places[4], rng.uniform(-0.3, 0, 2)).round(2).tolist())
    shared = {
        "supports": [
            {"type": "point", "name": f"C{k}", "at": at, "size": [0.4, 0.3], "height": 3} for k, at in enumerate(places)
        ]
        + [{"type": "line", "name": "wall", "start": (2, 10.2), "end": (3.2, 10.2), "thickness": 0.2, "height": 3}],
        "regions": [{"x": (0, 5), "y": (0, 1.5), "thickness": 0.18}],
        "loads": [{"type": "uniform", "q": 10}],
    }
    riser = {"x": (3.4, 3.9), "y": (4.6, round(rng.uniform(5, 5.5), 2))}
    notches = [{"x": (5, 10), "y": (0, 1.5)}, {"x": (5.5, 10), "y": (6.5, 10.5)}]
    outline = [(0, 0), (5, 0), (5, 1.5), (10, 1.5), (10, 6.5), (5.5, 6.5), (5.5, 10.5), (0, 10.5)]
    return (
        shared | {"plate": {"a": 10, "b": 10.5} | CONCRETE, "openings": [riser, *notches]},
        shared | {"plate": {"outline": outline} | CONCRETE, "openings": [riser]},
    )


class Mirror(Turn):
    def point(self, at):
        return [-at[0], at[1]]


def digest(data):
    """For each table, its kinds of row and the sorted values of each quantity."""
    tables, found = fp.solve(fp.Model.from_dict(data), tol=3e-3).design(), {}
    for table, keys in VALUES.items():
        rows = getattr(tables, table)
        found |= {(table, key): sorted(row.values[key].value for row in rows) for key in keys}
    found["couples"] = sorted(
        np.hypot(row.moment_x.value, row.moment_y.value) for row in tables.punching if "force" in row.values
    )
    return (
        found,
        sorted((row.member, row.place, row.note) for row in tables.punching),
        sorted(row.place for row in tables.bays),
    )


@settings(max_examples=2)
@given(st.integers(0, 100), st.floats(5, 85))
def test_the_tables_do_not_depend_on_how_a_floor_is_typed(seed, degrees):
    notched, drawn = l_floor(seed)
    values, *words = digest(notched)
    for name, data in {
        "outline": drawn,
        "mirrored": Mirror(0).model(drawn),
        "turned and moved": Turn(degrees, FAR_AWAY).model(drawn) | {"design": {"angle": degrees}},
    }.items():
        own, *own_words = digest(data)
        assert own_words == words, name
        for key, expected in values.items():
            assert own[key] == pytest.approx(expected, abs=1e-2 * np.abs(expected).max()), (name, key)


def test_wood_armer_moments_follow_the_bars():
    drawn, turn = l_floor(0)[1] | {"loads": [{"type": "uniform", "q": 10, "pattern": True}]}, Turn(30)
    square, turned = (
        fp.solve(fp.Model.from_dict(each), tol=1e-2) for each in (drawn, turn.model(drawn) | {"design": {"angle": 30}})
    )
    for key in ("mx_bottom", "my_bottom"):
        assert getattr(turned.at(*turn.point((2, 3))), key) == pytest.approx(getattr(square.at(2, 3), key), rel=2e-3)
        assert turned.envelope().at(key, *turn.point((2, 3))).max == pytest.approx(
            square.envelope().at(key, 2, 3).max, rel=1e-2
        )


def one_column(at, **tables):
    return fp.Model(
        plate={"a": 8, "b": 8} | CONCRETE,
        edges={"right": "simple", "top": "simple"},
        supports=[fp.PointSupport(at=at, **tables.pop("section", {"size": 0.4}))],
        loads=[fp.UniformLoad(q=15)],
        **tables,
    )


@pytest.mark.parametrize("section", [{"size": 0.4}, {"diameter": 0.4}, {"size": (0.6, 0.3), "angle": 25}])
@pytest.mark.parametrize(
    ("start", "end", "kinds"),
    [
        ((2, 4), (0.1, 4), "inner edge"),
        ((2, 2), (0.1, 0.1), "inner corner"),
        ((0.3, 2.5), (0.3, 0.1), "edge corner"),
        ((2, 5.5), (4.7, 5.5), "inner edge"),
    ],
)
def test_a_perimeter_changes_smoothly_as_a_column_moves(section, start, end, kinds):
    """Towards an edge, a corner, and a stair. A shadow that fades over one depth is the fastest change."""
    places, stair = np.linspace(start, end, 81), [{"x": (5, 7), "y": (4, 7)}]
    found = []
    for at in places.tolist():
        set_out = SettingOut(Face(one_column(tuple(at), section=section, openings=stair)).plan)
        found.append(ControlPerimeters(set_out, Forces(set_out, np.ones((1, 1)))).shortest[0])
    step = np.hypot(*(places[1] - places[0]))
    assert np.abs(np.diff([each.loop.length for each in found])).max() < 5 * step
    assert [found[0].place, found[-1].place] == kinds.split()


def test_the_punching_shear_does_not_jump_near_a_corner():
    found = [fp.solve(one_column((at, at)), tol=0.05).design().punching[0] for at in np.arange(0.3, 1.5, 0.08).tolist()]
    per_length = np.array([row.shear_per_length.value for row in found])
    assert {row.place for row in found} == {"corner", "inner"}
    assert np.abs(np.diff(per_length) / per_length[1:]).max() < 0.12
