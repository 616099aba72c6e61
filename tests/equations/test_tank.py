"""Whole tanks against plates, frames and statics."""

import csv
import json
import pickle

import numpy as np
import pytest
from plates import rectangle

import fdplate as fp

OPEN = {"a": 9, "b": 5, "height": 4.5, "E": 33e6, "nu": 0.2, "walls": 0.35}
ALL_ROUND = {"type": "uniform", "q": 1.0, "on": "all"}
pytestmark = pytest.mark.filterwarnings("ignore:.*(thickness|unbalanced):fdplate.PlateWarning")


@pytest.fixture(scope="module")
def buried():
    return fp.solve(fp.example("tank"))


def test_each_face_of_a_cube_is_the_clamped_square():
    cube = {"a": 1, "b": 1, "height": 1, "E": 1e9, "nu": 0.3, "walls": 0.01, "base": 0.01, "lid": 0.01, "toe": 0}
    result, (x, y) = (
        fp.solve(fp.Model(tank=cube, loads=[ALL_ROUND]), tol=1e-2),
        np.array([[0.5, 0, 0.3], [0.5, 0.5, 0.8]]),
    )
    square = fp.solve(rectangle("CCCC"), tol=1e-5).at(x, y)
    for face in result.faces:
        assert result.face(face).at(x, y).mx == pytest.approx(square.mx, abs=5e-5)
    assert square.mx[:2] == pytest.approx([0.022905, -0.051334], abs=1e-6)


def test_the_middle_of_a_long_box_is_the_plane_frame():
    box = {"a": 40, "b": 3, "height": 2, "E": 3e7, "nu": 0.2, "walls": 0.1, "base": 0.1, "lid": 0.1}
    result, corner = fp.solve(fp.Model(tank=box, loads=[ALL_ROUND])), -(3**3 + 2**3) / (12 * 5)
    assert result.face("south").at(20, [0, 1]).my == pytest.approx([corner, corner + 4 / 8], abs=5e-4)
    assert result.face("lid").at(20, [3, 1.5]).my == pytest.approx([corner, corner + 9 / 8], abs=5e-4)
    assert result.face("south").at(20, 2).ny == pytest.approx(1.5, rel=1e-3)
    assert result.face("lid").tension("top", 20).force == pytest.approx(1.0, rel=1e-3)


def test_an_open_tank_on_a_clamped_base():
    """The walls are so thin that they hardly stretch."""
    result = fp.solve(
        fp.Model(tank=OPEN | {"base": "clamped", "walls": 0.01, "E": 1e12}, loads=[{"type": "hydrostatic", "q": 45}])
    )
    south, west = result.face("south"), result.face("west")
    found = south.at(4.5, 0).my, west.at(2.5, 0).my, south.at(0, 2.25).mx, west.at(0, 2.25).mx
    assert found == pytest.approx((-85.693, -27.756, -37.152, -37.152), rel=1e-3)


def test_moments_balance_across_every_joint():
    loads = [
        {"type": "self_weight", "unit_weight": 25},
        {"type": "hydrostatic", "q": -20, "on": ["south", "east"]},
        {"type": "patch", "q": -30, "x": [1, 3], "y": [1, 2], "on": "lid"},
    ]
    result = fp.solve(fp.Model(tank=OPEN | {"base": 0.4, "lid": 0.2, "toe": 0}, foundation={"k": 3e4}, loads=loads))
    face, pairs = result.face, []
    for wall, y in (("south", 0), ("north", 5)):
        pairs += [(face(wall).at(3, z).my, face(slab).at(3, y).my) for slab, z in (("base", 0), ("lid", 4.5))]
        pairs += [(face(wall).at(x, 2).mx, face(end).at(y, 2).mx) for end, x in (("west", 0), ("east", 9))]
    for wall, x in (("west", 0), ("east", 9)):
        pairs += [(face(wall).at(2, z).my, face(slab).at(x, 2).mx) for slab, z in (("base", 0), ("lid", 4.5))]
    one, other = np.transpose(pairs)
    assert one == pytest.approx(other, abs=1e-3 * np.abs(one).max())
    assert result.reactions.total == pytest.approx(25 * (45 * 0.6 + 28 * 4.5 * 0.35) + 60)


def test_a_stiff_tank_tilts_on_its_soil_as_statics_says():
    tank = OPEN | {"E": 1e13, "base": 0.4, "toe": 0}
    loads = [{"type": "uniform", "q": 50, "on": "base"}, {"type": "uniform", "q": -4, "on": "west"}]
    base = fp.solve(fp.Model(tank=tank, foundation={"k": 1e3}, loads=loads)).face("base")
    tilt = 4 * 5 * 4.5**2 / 2 / (5 * 9**2 / 6)
    assert base.at([0, 9], 2).soil_pressure == pytest.approx([50 - tilt, 50 + tilt], rel=1e-4)


def test_a_stiff_tank_lifts_off_one_end():
    loads = [{"type": "uniform", "q": 1, "on": "base"}, {"type": "uniform", "q": -2, "on": "west"}]
    model = fp.Model(
        tank=OPEN | {"E": 1e10, "base": 0.4, "toe": 0}, foundation={"k": 1e3, "tensionless": True}, loads=loads
    )
    result, eccentricity = fp.solve(model), 2 * 5 * 4.5**2 / 2 / 45
    assert result.contact == pytest.approx(3 * (4.5 - eccentricity) / 9, abs=2e-3)
    assert result.face("base").at(9, 2).soil_pressure == pytest.approx(2 / result.contact, rel=2e-3)


def test_the_soil_carries_weight_and_water_once(buried):
    weight = 25 * (9.35 * 5.35 * 0.4 + 28 * 4.5 * 0.35)
    assert buried["full"].reactions.total == pytest.approx(1.35 * weight + 1.2 * 42 * 45)
    assert buried["empty"].reactions.total == pytest.approx(weight - 1.35 * 20 * 9.35 * 5.35)
    with pytest.raises(fp.ModelError, match="floats"):
        buried["groundwater"].face("base").at(1, 1).w  # noqa: B018


def test_no_shear_is_quoted_where_three_faces_meet(buried):
    shear = buried["full"].face("base").extremes("vx").max
    assert shear.near_singular
    assert shear.error < 0.02 * abs(shear.value)
    assert "unresolved" not in str(buried["full"])


def test_the_peak_of_a_direct_tension_is_not_milder_than_the_joint(buried):
    south = buried["full"].face("south")
    peak = max(row.peak.value for row in buried.design().face("south").tension if row.member == "left")
    assert peak >= south.tension("left", np.linspace(0.35, 4.15, 20)).force.max()


def test_the_tension_of_a_joint_is_what_its_neighbour_bears():
    tank = OPEN | {"base": "simple", "without": ["north", "east"]}
    result = fp.solve(fp.Model(tank=tank, loads=[{"type": "hydrostatic", "q": 45, "on": "west"}]))
    row, y = result.design().face("south").tension[0], np.linspace(0.7, 3.8, 32)
    assert (row.member, row.place[:12]) == ("left", "nx from west")
    assert row.total.value == pytest.approx(result.face("south").cut((0, 0), (0, 4.5)).axial, rel=0.01)
    assert result.face("south").tension("left", y).force == pytest.approx(
        result.face("west").reaction_along("left", y).force, abs=0.1
    )


def test_envelopes_cuts_and_tension(buried):
    bounds = buried.envelope().face("south").at("my", 4.5, 0)
    each = sorted(buried[name].face("south").at(4.5, 0).my for name in ("full", "empty"))
    assert [bounds.min, bounds.max] == pytest.approx(each)
    south, y = buried["full"].face("south"), np.linspace(0, 4.5, 401)
    assert south.cut((3, 0), (3, 4.5)).moment == pytest.approx(np.trapezoid(south.at(3, y).mx, y), rel=1e-3)
    assert pickle.loads(pickle.dumps(buried))["full"].face("south").at(3, 1).mx == south.at(3, 1).mx


def test_the_command_and_the_files(run, tmp_path):
    model = tmp_path / "tank.json"
    model.write_text(json.dumps(fp.example("tank").to_dict()))
    found = json.loads(run("solve", model, "--json", "--output", tmp_path / "a.csv", "--report", tmp_path / "a.html"))
    assert list(found["faces"]) == ["south", "east", "north", "west", "base"]
    with open(tmp_path / "a.csv", newline="") as file:
        assert {row["face"] for row in csv.DictReader(file)} == set(found["faces"])
    assert "north" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "nx from west" in run("design", model, "--full")
    assert "water" in run("check", model, "--plot", tmp_path / "a.png")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"openings": [{"x": (1, 2), "y": (1, 2)}]}, r"openings\[0\].on: is missing"),
        ({"loads": [ALL_ROUND | {"on": "lid"}]}, r"loads\[0\].on: the tank has no slab as its lid"),
        ({"loads": [{"type": "uniform", "q": 1, "cell": (9.5, 1)}]}, r"loads\[0\].cell: .* is in no cell"),
        ({"probes": [{"at": (1, 1)}]}, r"probes\[0\].on: needs one face"),
        ({"probes": [{"at": (7, 1), "on": "west"}]}, r"probes\[0\].at: on the face west"),
    ],
)
def test_refusals_name_the_field(change, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.example("tank").replace(**change)


@pytest.mark.parametrize(
    "call", [lambda m: fp.buckling(m, nx=-1), lambda m: fp.influence(m, "w", at=(1, 1)), lambda m: fp.solve(m, cells=8)]
)
def test_what_a_tank_does_not_offer(call):
    with pytest.raises(fp.ModelError, match="tank"):
        call(fp.example("tank").replace(foundation={"k": 3e4}))
