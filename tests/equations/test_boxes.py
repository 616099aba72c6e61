"""Faces that bend and stretch, against an independent solver, statics, frames and plates."""

import numpy as np
import pytest
import twins
from plates import rectangle, worst
from pytest import approx

import fdplate as fp

BOXES, RANDOM = twins.reference_cases("boxes"), twins.reference_cases("random_boxes")
CONCRETE = {"E": 33e6, "nu": 0.2}
WEIGHT = {"type": "self_weight", "unit_weight": 25.0}
pytestmark = pytest.mark.filterwarnings("ignore:.*(thickness|unbalanced):fdplate.PlateWarning")


# The benchmark of the estimate takes all the random ones.
@pytest.mark.parametrize("name", [*BOXES, *list(RANDOM)[::4]])
def test_a_reference_is_within_the_tolerance_and_the_estimate(name):
    twin = twins.reference_twin((BOXES | RANDOM)[name])
    result = fp.solve(twin.model)
    comparisons = list(twin.compare(result))
    assert result.converged
    assert max(worst(comparisons).values()) < 1e-3
    for kind in comparisons:
        assert np.all(np.abs(kind.value - kind.exact) - kind.doubt <= 2 * kind.estimate), kind.kind


def across(face, axis, station, low, high, breaks=()):
    """Gauss points on a line of a face, with their lengths and the results there."""
    ends = np.unique([*np.linspace(low, high, 41), *breaks])
    points, weights = np.polynomial.legendre.leggauss(6)
    halves = np.diff(ends)[:, None] / 2
    places, lengths = (ends[:-1, None] + halves * (1 + points)).ravel(), (halves * weights).ravel()
    return places, lengths, face.at(places, station) if axis else face.at(station, places)


@pytest.fixture(scope="module")
def caisson():
    tank = {"a": 10, "b": 5, "height": 4, "walls": 0.3, "base": 0.4, "lid": 0.25, "toe": 0.6, **CONCRETE}
    loads = [
        WEIGHT,
        {"type": "hydrostatic", "q": 40, "cell": [3, 2]},
        {"type": "uniform", "q": -12, "on": "west"},
        {"type": "point", "P": -90, "at": [2, 1.5], "size": 0.5, "on": "lid"},
    ]
    return fp.solve(fp.Model(tank=tank | {"cross_walls": {"x": [6]}}, foundation={"k": 3e4}, loads=loads), tol=1e-2)


@pytest.mark.parametrize("z", [0.9, 2.6])
def test_a_level_cut_balances_what_is_above_it(caisson, z):
    force = np.zeros(3)
    for name, normal, sign in (("south", 1, -1), ("north", 1, 1), ("west", 0, -1), ("east", 0, 1), ("x1", 0, 1)):
        _, lengths, at = across(caisson.face(name), 1, z, 0, (5, 10)[normal], [6] if normal else [])
        force[2] += lengths @ at.ny
        force[1 - normal] += lengths @ at.nxy
        force[normal] += sign * caisson.face(name).cut((0, z), ((5, 10)[normal], z)).shear
    weight = 25 * (50 * 0.25 + 35 * 0.3 * (4 - z)) + 90
    assert force == approx([12 * 5 * (4 - z), 0, -weight], abs=1e-3 * weight)


@pytest.mark.parametrize("x", [4.1, 7.3])
def test_an_upright_cut_balances_forces_and_moment(caisson, x):
    """On the part to the east of the cut. The ground takes the horizontal load evenly."""
    axial = shear = moment = 0.0
    for name in ("south", "north"):
        z, lengths, at = across(caisson.face(name), 0, x, 0, 4)
        axial, shear, moment = axial + lengths @ at.nx, shear + lengths @ at.nxy, moment + lengths @ (at.nx * z)
    for name, level, upwards, ends in (("base", 0, -1, (-0.6, 5.6)), ("lid", 4, 1, (0, 5))):
        _, lengths, at = across(caisson.face(name), 0, x, *ends, breaks=[0, 5])
        axial, shear = (
            axial + lengths @ at.nx,
            shear + upwards * caisson.face(name).cut((x, ends[0]), (x, ends[1])).shear,
        )
        moment += lengths @ (at.nx * level + upwards * at.mx)
    s, w = np.polynomial.legendre.leggauss(40)
    stations, ys = x + (10.6 - x) * (s + 1) / 2, 2.5 + 3.1 * s
    soil = caisson.face("base").at(stations[:, None], ys).soil_pressure @ (3.1 * w) * w * (10.6 - x) / 2
    # The upward forces, each with its place.
    forces = [*zip(soil, stations, strict=True), (-25 * 0.4 * 6.2 * (10.6 - x), (10.6 + x) / 2), (-25 * 0.3 * 20, 10)]
    forces.append((-25 * (0.25 * 5 + 0.3 * 8) * (10 - x), (10 + x) / 2))
    water = 40 * 4 / 2 * 5 if x < 6 else 0.0
    if water:
        forces += [(-25 * 0.3 * 20, 6), (-40 * 5 * (6 - x), (6 + x) / 2)]
    assert axial == approx(water - 12 * 20 * (10.6 - x) / 11.2, abs=0.5)
    assert shear == approx(sum(force for force, _ in forces), abs=0.5)
    assert moment == approx(water * 4 / 3 - sum(force * (at - x) for force, at in forces), abs=1.5)


def test_a_long_culvert_has_the_moments_of_its_frame():
    """Slope-deflection for a closed frame under its lid's load, with the base held under the walls."""
    tank = {"a": 24, "b": 3, "height": 2, "walls": 0.2, "base": 0.25, "lid": 0.15, "without": ["west", "east"]}
    model = fp.Model(tank=tank | {"toe": 0, **CONCRETE}, loads=[{"type": "uniform", "q": -10, "on": "lid"}])
    result, (lid, wall, base) = fp.solve(model, tol=1e-2), np.array([0.15**3 / 3, 0.2**3 / 2, 0.25**3 / 3]) / 12 / 0.96
    # The third unknown is the lean of a wall, as lid and base shorten and stretch under its shear.
    stretching = 2 * 2 / (1.5 / 0.15 + 1.5 / 0.25)
    frame = wall * np.array([[4, 2, -6], [2, 4, -6], [-6, -6, 12]]) + np.diag([2 * lid, 2 * base, stretching])
    top, foot, _ = np.linalg.solve(frame, [10 * 9 / 12, 0, 0])
    at_top, at_foot = 10 * 9 / 12 - 2 * lid * top, 2 * base * foot
    assert result.face("lid").at(12, [0, 1.5]).my == approx([at_top, at_top - 10 * 9 / 8], abs=0.01)
    assert result.face("south").at(12, [2, 0]).my == approx([at_top, at_foot], abs=0.01)
    assert result.face("south").at(12, 1).ny == approx(-15, rel=1e-3)
    assert result.face("lid").at(12, 1).ny == approx((at_foot - at_top) / 2, rel=2e-3)
    assert result.reactions["base"].force == approx(720, rel=1e-6)


def test_a_wall_with_counterforts_stands_as_statics_says():
    tank = {"a": 9, "b": 2, "height": 4, "walls": 0.3, "base": "clamped", "without": ["north", "west", "east"]}
    loads = [{"type": "hydrostatic", "q": 30, "on": "south"}]
    result = fp.solve(fp.Model(tank=tank | {"cross_walls": {"x": [1.5, 4.5, 7.5]}, **CONCRETE}, loads=loads), tol=1e-2)
    _, lengths, at = across(result.face("south"), 1, 1.0, 0, 9, [1.5, 4.5, 7.5])
    moment = lengths @ at.my
    for name in ("x1", "x2", "x3"):
        y, lengths, at = across(result.face(name), 1, 1.0, 0, 2)
        moment -= lengths @ (at.ny * y)
    assert moment == approx(-9 * 7.5 * 3**3 / 6, rel=2e-3)


ONE_WALL = {"a": 6, "b": 3, "height": 4, "walls": 0.4, "base": "clamped", "without": ["north", "west", "east"]}


@pytest.mark.parametrize(
    "more",
    [
        {"openings": [{"x": [2, 3], "y": [1, 2]}]},
        {"openings": [{"at": [2, 2], "diameter": 1.0}], "regions": [{"x": [0, 6], "y": [0, 0.8], "thickness": 0.6}]},
        {"beams": [{"start": [0, 4], "end": [6, 4], "EI": 4e5}], "supports": [{"type": "point", "at": [5, 4]}]},
        {"theory": "mindlin"},
    ],
    ids=["opening", "region", "beam", "thick"],
)
def test_a_face_takes_what_a_plate_takes(more):
    tables = {key: entries for key, entries in more.items() if key != "theory"}
    material, loads = CONCRETE | {"theory": more.get("theory", "kirchhoff")}, [{"type": "hydrostatic", "q": 30}]
    plate = {"a": 6, "b": 4, "thickness": 0.4, **material}
    expected = fp.solve(fp.Model(plate=plate, edges={"bottom": "clamped"}, loads=loads, **tables)).at([1, 4], [0.4, 3])
    on_south = {key: [entry | {"on": "south"} for entry in entries] for key, entries in tables.items()}
    found = fp.solve(fp.Model(tank=ONE_WALL | material, loads=loads, **on_south)).face("south").at([1, 4], [0.4, 3])
    assert found.my == approx(expected.my, abs=0.1)
    assert found.w == approx(expected.w, rel=1e-3)


def test_thick_faces_pass_their_moment_and_shear_round_a_corner():
    tank = {"a": 12, "b": 2, "height": 2, "walls": 0.5, "base": 0.5, "lid": 0.5, "toe": 0, "without": ["west", "east"]}
    model = fp.Model(tank=tank | CONCRETE | {"theory": "mindlin"}, loads=[{"type": "uniform", "q": 60, "on": "all"}])
    south = fp.solve(model, tol=1e-2).face("south")
    assert south.at(6, [0, 1]).my == approx([-20, 10], abs=0.1)
    rigidity, shear, stretching = 33e6 * 0.5**3 / 12 / 0.96, 5 / 6 * 33e6 / 2.4 * 0.5, 33e6 * 0.5
    assert south.at(6, 0).w == approx(60 / stretching, rel=0.02)
    assert south.at(6, 1).w - south.at(6, 0).w == approx(60 * 16 / 384 / rigidity + 60 * 4 / 8 / shear, rel=5e-3)


ROOFED = {"a": 10, "b": 10, "height": 3, "walls": 0.3, "base": 0.4, "lid": 0.25, **CONCRETE}
ON_THE_LID = {"type": "uniform", "q": -20, "on": "lid"}
COLUMN = {"type": "point", "name": "C", "on": "lid", "at": [5, 5], "size": 0.4}


def test_a_column_carries_the_lid_to_the_base():
    result = fp.solve(fp.Model(tank=ROOFED, foundation={"k": 3e4}, supports=[COLUMN], loads=[ON_THE_LID]), tol=1e-2)
    lid, base = result.face("lid"), result.face("base")
    assert lid.reactions["C"].force == base.reactions["C"].force < -300
    x, y = 4.8 + 0.4 * (np.indices((20, 20)) + 0.5) / 20
    assert lid.at(x, y).w.mean() == approx(-base.at(x, y).w.mean(), rel=1e-3)
    assert [(item.name, item.force) for item in result.reactions] == [("foundation", approx(2000))]


def test_piles_under_a_stiff_tank_share_its_load_by_statics():
    piles = [{"type": "point", "on": "base", "at": [x, y], "k": 1e4, "size": 0.4} for x in (1, 9) for y in (1, 9)]
    loads = [ON_THE_LID, {"type": "uniform", "q": -10, "on": "west"}]
    result = fp.solve(fp.Model(tank=ROOFED, supports=piles, loads=loads), tol=1e-2)
    tilt = 10 * 10 * 3 * 1.5 / 16
    assert [item.force for item in result.reactions] == approx([500 - tilt] * 2 + [500 + tilt] * 2, rel=1e-5)


@pytest.mark.parametrize("count", [1, 2])
def test_a_box_that_nothing_holds_is_refused(count):
    piles = [{"type": "point", "on": "base", "at": [x, 5], "k": 1e4} for x in (1, 9)[:count]]
    with pytest.raises(fp.ModelError, match="the tank can move freely: it can turn"):
        fp.solve(fp.Model(tank=ROOFED, supports=piles, loads=[ON_THE_LID]))


def test_a_square_tube_vibrates_as_its_walls_do():
    """Neighbours move in turn, so each wall is simply supported at its corners."""
    tank = {"a": 4, "b": 4, "height": 3, "walls": 0.02, "base": "clamped", "density": 2.5, **CONCRETE}
    found = fp.modes(fp.Model(tank=tank), 1, tol=1e-2)
    wall = fp.Model(
        plate={"a": 4, "b": 3, "thickness": 0.02, "density": 2.5, **CONCRETE}, edges=rectangle("SSCF").edges
    )
    assert found.omega == approx(fp.modes(wall, 1).omega, rel=1e-3)
    assert found.shapes[0].face("south").at(2, 3) == approx(-found.shapes[0].face("east").at(2, 3), abs=1e-3)
    assert "Mode 1" in found.plot(0).get_title()


def test_a_stiff_box_bounces_on_its_soil_with_all_its_mass():
    tank = {"a": 4, "b": 3, "height": 0.8, "walls": 0.3, "base": 0.3, "toe": 0, "density": 2.5, "E": 1e9, "nu": 0.2}
    omega = fp.modes(fp.Model(tank=tank, foundation={"k": 1e3}), 3, tol=0.1).omega
    assert omega.max() == approx(np.sqrt(1e3 * 12 / (2.5 * 0.3 * (12 + 14 * 0.8))), rel=1e-3)


def test_stresses_add_the_force_to_the_bending(caisson):
    at = caisson.face("x1").at(2, 1)
    assert at.sx_bottom == approx(at.nx / 0.3 + 6 * at.mx / 0.09)
    assert 0 < at.error.sx_bottom < 0.01 * abs(at.sx_bottom)


def test_a_turned_tank_gives_the_same_checks():
    def checks(axis):
        order = slice(None, None, 1 if axis == "x" else -1)
        tank = dict(zip("ab", (7, 4)[order], strict=True)) | {"height": 3, "walls": 0.25, "base": "clamped"}
        loads = [WEIGHT, {"type": "hydrostatic", "q": 45, "cell": [1, 1]}]
        design = {"code": "EC2", "fc": "C30/37", "fy": "500 MPa", "depth": 0.2}
        units = {"length": "m", "force": "kN"}
        model = fp.Model(tank=tank | CONCRETE | {"cross_walls": {axis: 3}}, loads=loads, design=design, units=units)
        with pytest.warns(fp.PlateWarning, match="factored already"):
            found = fp.solve(model, tol=1e-2).design().checks
        return sorted(check.utilisation.value for check in found if check.verdict != "not checked")

    assert checks("x") == approx(checks("y"), abs=2e-3)


def test_a_lid_on_a_column_is_checked_like_the_slab_that_it_is():
    """Walls that are far thicker clamp it. Its loads count upwards, and so its bars change their names."""
    design = {
        "code": "EC2",
        "fc": "C30/37",
        "fy": "500 MPa",
        "cover": 0.03,
        "bar": 0.016,
        "service": "S",
        "long_term": 3,
    }
    common = {"design": design | {"ultimate": "U"}, "units": {"length": "m", "force": "kN"}}
    common["combinations"] = {"U": {"default": 1.4}, "S": {"default": 1.0}}
    column = {"type": "point", "name": "C", "at": [5, 5], "size": 0.4, "capacity": 900}
    tank = ROOFED | {"height": 1, "walls": 1.5, "base": "clamped"}
    with pytest.warns(fp.PlateWarning):
        lid = fp.solve(fp.Model(tank=tank, supports=[column | {"on": "lid"}], loads=[ON_THE_LID], **common), tol=1e-2)
    plate = {"plate": {"a": 10, "b": 10, "thickness": 0.25, **CONCRETE}, "edges": rectangle("CCCC").edges}
    with pytest.warns(fp.PlateWarning):
        slab = fp.solve(fp.Model(supports=[column], loads=[{"type": "uniform", "q": 20}], **plate, **common), tol=1e-2)
    for kind in ("punching", "punching at the face", "capacity", "bending", "deflection"):
        largest = [
            max(check.utilisation.value for check in result.design().checks if check.check == kind)
            for result in (lid.face("lid"), slab)
        ]
        assert largest[0] == approx(largest[1], rel=0.03), kind


def test_cells_are_limited():
    cross_walls = {"x": list(range(1, 9)), "y": list(range(1, 5))}
    with pytest.raises(fp.ModelError, match="more than 40 cells"):
        fp.Model(tank=ROOFED | {"cross_walls": cross_walls})
