"""Checks to both codes, from a model to its verdict, against sums by hand."""

import cmath
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
SI = {"length": "m", "force": "kN"}
EC2 = {"code": "EC2", "fc": "C30/37", "fy": "500 MPa", "depth": 0.21, "rho": 0.008}
ACI = EC2 | {"code": "ACI", "fc": "4 ksi", "fy": "60 ksi"}
D, ROOT = 0.21, math.sqrt(4000) * 6.894757  # √fc, in kN/m²
PLATE = {"a": 6, "b": 6, "E": 3e7, "nu": 0.2, "thickness": 0.25}


def of_kind(tables, kind):
    return [each for each in tables.checks if each.check == kind]


def punched(design, at, openings=(), **load):
    """A column on a slab that is held far away, so that its force and couples are known."""
    loads = [fp.PointLoad(at=at, **{"P": 500, "size": 0.4 * ("diameter" not in load)} | load)]
    edges = {"right": "clamped", "top": "clamped"}
    model = fp.Model(units=SI, plate=PLATE, edges=edges, loads=loads, openings=openings, design=design)
    tables = fp.solve(model, tol=0.01).design()
    return tables.punching[0], next(iter(of_kind(tables, "punching at the face")), None)


def close(value):
    return pytest.approx(value, rel=4e-3)


def test_ec2_inner_column():
    row, face = punched(EC2, (3, 3), moment_x=60)
    assert (row.perimeter.value, row.beta.value) == (pytest.approx(4.239, abs=5e-4), pytest.approx(1.169, abs=1e-3))
    assert (row.stress.value, row.resistance.value) == (pytest.approx(656, abs=1), pytest.approx(684, abs=0.5))
    assert (row.verdict, row.clause) == ("passes", "6.4.4, (6.39)")
    assert (face.stress.value, face.resistance.value) == (close(1.169 * 500 / 1.6 / D), close(0.4 * 0.528 * 20_000))


def test_ec2_two_couples_and_the_links_that_they_need():
    row, _ = punched(EC2, (3, 3), size=(0.6, 0.3), moment_x=120, moment_y=-60)
    u, beta = 1.8 + 4 * math.pi * D, 1 + 1.8 * math.hypot(0.24 / (0.3 + 4 * D), 0.12 / (0.6 + 4 * D))
    assert (row.stress.value, row.verdict) == (close(beta * 500 / u / D), "needs links")
    assert row.links.value == pytest.approx(
        (beta * 500 / u / D - 0.75 * 684) * u * 0.75 * D / (1.5 * 302_500), rel=0.01
    )


def test_ec2_round_column():
    row, _ = punched(EC2, (3, 3), diameter=0.5, moment_x=36, moment_y=48)
    assert row.stress.value == close((1 + 0.6 * math.pi * 0.12 / (0.5 + 4 * D)) * 500 / (math.pi * (0.5 + 4 * D) * D))


@pytest.mark.parametrize("mirrored", [False, True])
def test_ec2_edge_column(mirrored):
    """Its side c1 = 0.4 is square to the edge, and c2 = 0.5 along it."""
    turn = slice(None, None, -1 if mirrored else 1)
    couples = dict(zip(("moment_x", "moment_y"), (80, 30)[turn], strict=True))
    row, face = punched(EC2, (0.2, 3)[turn], size=(0.4, 0.5)[turn], P=300, **couples)
    u, reduced = 1.3 + 2 * math.pi * D, 0.9 + 2 * math.pi * D
    modulus = 0.5**2 / 4 + 0.2 + 4 * 0.4 * D + 8 * D**2 + math.pi * D * 0.5
    assert (row.perimeter.value, row.beta.value) == (close(u), close(u / reduced + 0.45 * u / modulus * 0.1))
    assert face.perimeter.value == close(0.5 + 3 * D)


def test_ec2_edge_column_that_leans_outwards_is_worse():
    inwards, outwards = (punched(EC2, (0.2, 3), P=300, moment_x=each)[0] for each in (60, -60))
    assert "(6.39)" in outwards.clause and outwards.beta.value > 1.5 * inwards.beta.value


def test_ec2_corner_column_that_crushes():
    row, face = punched(EC2, (0.2, 0.2), moment_x=50, moment_y=50)
    assert row.stress.value == close(500 / ((0.4 + math.pi * D) * D))
    assert face.stress.value == close((0.8 + math.pi * D) / (0.4 + math.pi * D) * 500 / (3 * D * D))
    assert (row.verdict, face.verdict) == ("fails", "fails")


def test_an_opening_shortens_the_perimeter():
    """Its near corners are seen at a slope of 0.2 from the centre."""
    hole = [fp.Opening(x=(4, 4.5), y=(2.8, 3.2))]
    row, _ = punched(EC2, (3, 3), hole)
    assert row.stress.value == close(500 / ((1.6 + 4 * math.pi * D - 0.4 * (0.2 + 2 * D)) * D))
    row, _ = punched(ACI, (3, 3), hole)
    b, lost = 0.4 + D, 0.2 * (0.4 + D)
    shift = lost * b / 2 / (4 * b - lost)
    inertia = D * (2 * b**3 / 3 + b * D**2 / 6 - lost * b**2 / 4 - (4 * b - lost) * shift**2)
    assert row.stress.value == close(500 / ((4 * b - lost) * D) + 0.4 * 500 * shift * (b / 2 + shift) / inertia)


def test_aci_inner_and_round_columns():
    row, face = punched(ACI, (3, 3), moment_x=60)
    b = 0.4 + D
    assert row.stress.value == close(500 / (4 * b * D) + 0.4 * 60 * b / 2 / (2 * D * b**3 / 3 + b * D**3 / 6))
    assert row.resistance.value == close(0.75 * 4 * ROOT) and face is None
    row, _ = punched(ACI, (3, 3), diameter=0.5, moment_y=60)
    r = (0.5 + D) / 2
    assert row.stress.value == pytest.approx(
        500 / (2 * math.pi * r * D) + 24 * r / (math.pi * D * r * (r**2 + D**2 / 12)), rel=6e-3
    )


def test_aci_edge_and_corner_columns():
    row, _ = punched(ACI, (0.2, 3), P=300, moment_x=80)
    b1, b2 = 0.4 + D / 2, 0.4 + D
    near = b1**2 / (2 * b1 + b2)
    inertia = D * b1**3 / 6 + b1 * D**3 / 6 + 2 * b1 * D * (b1 / 2 - near) ** 2 + b2 * D * near**2
    share, couple = 1 - 1 / (1 + 2 / 3 * math.sqrt(b1 / b2)), 80 - 300 * (b1 - 0.2 - near)
    assert row.stress.value == close(300 / ((2 * b1 + b2) * D) + share * couple * near / inertia)
    # At a corner, about each axis in turn, as textbooks have it.
    row, _ = punched(ACI, (0.2, 0.2), P=150, moment_x=40, moment_y=40)
    couple, inertia = 40 - 150 * (0.75 * b1 - 0.2), D * b1**3 / 12 + b1 * D**3 / 12 + 2 * b1 * D * (b1 / 4) ** 2
    assert row.stress.value == close(150 / (2 * b1 * D) + 2 * 0.4 * couple * b1 / 4 / inertia)


def test_aci_against_the_published_example_rc_pn_001():
    """CSI's SAFE verification manual gives 0.193 ksi against 0.158 at B2, from a thick plate."""
    columns = [
        fp.PointSupport(name=f"{'ABCD'[i]}{j + 1}", at=(0.5 + 0.5 + 24 * i, 2 + 24 * j), size=(1, 3), height=10)
        for i in range(4)
        for j in range(4)
    ]
    model = fp.Model(
        units={"length": "ft", "force": "kip"},
        plate={"a": 74, "b": 76, "E": 3605 * 144, "nu": 0.2, "thickness": 10 / 12},
        supports=columns,
        loads=[fp.UniformLoad(q=1.2 * 0.145 + 1.6 * 0.08)],
        design={"code": "ACI", "fc": "4000 psi", "fy": "Grade 60", "depth": 8.5 / 12},
    )
    row = next(each for each in fp.solve(model, tol=0.02).design().punching if each.member == "B2")
    assert row.resistance.value / 144 == pytest.approx(0.158, abs=5e-4)
    assert (row.stress.value / 144, row.utilisation.value) == pytest.approx((0.193, 1.22), rel=0.05)


def footing(design):
    plate = {"a": 3, "b": 3, "E": 3e11, "nu": 0.2, "thickness": 0.6}
    loads = [fp.PointLoad(name="C", at=(1.5, 1.5), size=0.4, P=2700)]
    model = fp.Model(
        units=SI, plate=plate, foundation={"k": 2e4}, loads=loads, design=design | {"depth": 0.53, "rho": 0.004}
    )
    return fp.solve(model, tol=0.01).design()


def test_ec2_finds_the_worst_perimeter_on_soil():
    """The footing is rigid, so the soil presses evenly with 300."""
    tables, a, k = footing(EC2), np.linspace(0.265, 1.06, 200), 1 + math.sqrt(200 / 530)
    resistance = 120 * k * 12 ** (1 / 3)
    utilisations = (
        (2700 - 300 * (0.16 + 1.6 * a + math.pi * a**2)) / ((1.6 + 2 * math.pi * a) * 0.53) / (resistance * 1.06 / a)
    )
    (row,) = tables.punching
    assert (row.utilisation.value, row.distance.value) == (
        close(utilisations.max()),
        pytest.approx(a[utilisations.argmax()], abs=0.04),
    )
    assert of_kind(tables, "one-way shear")[0].utilisation.value == close(300 * (1.3 - 0.53) / 0.53 / resistance)
    face = next(each for each in tables.strips if "face" in each.place)
    assert face.steel_bottom.value >= face.moment_max.value / face.width.value / (0.53 * 434_783)


def test_aci_on_soil_has_the_net_shear():
    (row,) = footing(ACI).punching
    assert row.stress.value == close((2700 - 300 * 0.93**2) / (4 * 0.93 * 0.53))
    assert row.resistance.value == close(0.75 * 4 * ROOT)


def by_hand(moment, tension, d, h, concrete=20_000, steel=500_000 / 1.15):
    about_steel = moment - tension * (d - h / 2)
    return (concrete * (d - math.sqrt(d * d - 2 * about_steel / concrete)) + tension) / steel


LAYERED = {"code": "EC2", "fc": "C30/37", "fy": "500 MPa", "cover": [0.03, 0.04], "bar": "20 mm"}


def test_a_one_way_slab_from_its_steel_to_its_deflection():
    model = fp.Model(
        units=SI,
        plate=PLATE | {"nu": 0},
        edges={"left": "simple", "right": "simple"},
        loads=[fp.UniformLoad(q=15, case="G")],
        combinations={"ULS": {"G": 1.5}, "SLS": {"G": 1}},
        design=LAYERED | {"ultimate": "ULS", "service": "SLS", "long_term": 4, "deflection_limit": 300},
    )
    result = fp.solve(model)
    tables, steel = result.design(), by_hand(22.5 * 36 / 8, 0, 0.21, 0.25)
    assert result["ULS"].at(3, 2).as_x_bottom == close(steel) and result["ULS"].at(3, 2).as_x_top == 0
    assert result["ULS"].extremes("as_x_bottom").max.value == close(steel)
    (bending,), (deflection,) = of_kind(tables, "bending"), of_kind(tables, "deflection")
    assert (bending.steel.value, bending.spacing.value) == (close(steel), pytest.approx(0.25))
    assert of_kind(tables, "one-way shear")[0].shear.value == close(22.5 * (3 - 0.21))
    assert deflection.utilisation.value == close(4 * 5 * 15 * 6**4 / (384 * 3e7 * 0.25**3 / 12) / 0.02)
    assert (deflection.verdict, tables.passed) == ("fails", False)
    assert result["ULS"].design().passed is True and result["SLS"].design().passed is False
    with pytest.raises(fp.ModelError, match=r"design\.code is missing"):
        _ = fp.solve(model.replace(design=None), cells=4).at(3, 3).as_x_top


@pytest.mark.parametrize(("design", "strengths"), [(LAYERED, ()), (LAYERED | {"code": "ACI"}, (0.9 * 25_500, 450_000))])
def test_a_tanks_wall_is_designed_for_its_tension(design, strengths):
    """A tall square tank is a closed frame: m = q·a²/12 at a corner and half that between, with n = q·a/2."""
    tank = {"a": 4, "b": 4, "height": 24, "E": 3e7, "nu": 0, "walls": 0.3, "base": "simple"}
    result = fp.solve(fp.Model(units=SI, tank=tank, loads=[fp.UniformLoad(q=60)], design=design), tol=0.01)
    south = result.face("south")
    assert south.at(0, 14).as_x_top == pytest.approx(by_hand(80, 120, 0.25, 0.3, *strengths), rel=0.01)
    assert south.at(2, 14).as_x_bottom == pytest.approx(by_hand(40, 120, 0.26, 0.3, *strengths), rel=0.01)
    shear = next(each for each in result.design().checks if each.member == "south, left")
    assert shear.tension.value == pytest.approx(120, rel=0.06)


def test_a_beam_gets_its_bars_and_links():
    beam = fp.Beam(name="B", start=(0, 0), end=(6, 0), width=0.3, depth=0.6, E=3e7, nu=0.2)
    supports = [fp.PointSupport(at=(x, 0), k_rotation=(0, 1e6)) for x in (0, 6)]
    model = fp.Model(
        units=SI, beams=[beam], supports=supports, loads=[fp.LineLoad(p=60, start=(0, 0), end=(6, 0))], design=LAYERED
    )
    bending, shear, deflection = fp.solve(model).design().checks
    assert deflection.verdict == "not checked"
    assert bending.steel.value == close(0.3 * by_hand(270 / 0.3, 0, 0.55, 0.6)) and bending.bars.value == 4
    assert shear.links_per_length.value == close(180 / (0.9 * 0.55 * 434_783 * 2.5))
    bare = model.replace(beams=[fp.Beam(start=(0, 0), end=(6, 0), EI=1e5, GJ=1e4)])
    tables = fp.solve(bare).design()
    assert of_kind(tables, "beam bending")[0].verdict == "not checked" and tables.passed is False


def test_piles_against_their_capacity_and_in_both_directions():
    piles = [fp.PointSupport(at=(x, y), diameter=0.4, k=1e5, capacity=400) for x in (1, 5) for y in (1, 5)]
    model = fp.Model(
        units=SI,
        plate=PLATE,
        supports=piles,
        loads=[fp.PointLoad(name="C", at=(3, 3), size=0.5, P=1000, case="G")],
        combinations={"down": {"G": 1.2}, "up": {"G": -0.9}, "SLS": {"G": 1}},
        envelopes={"ULS": ["down", "up"]},
        design=LAYERED | {"ultimate": "ULS", "service": "SLS", "bar_sizes": ["20 mm"]},
    )
    tables = fp.solve(model, tol=0.02).design()
    assert [each.note for each in of_kind(tables, "capacity")] == ["it is in tension"] * 4
    pressed = fp.solve(model.replace(envelopes={"ULS": ["down"]}), tol=0.02).design()
    assert [each.utilisation.value for each in of_kind(pressed, "capacity")] == [close(0.625)] * 4
    shears = {
        each.place: (each.shear.value, each.depth.value) for each in of_kind(tables, "punching") if each.member == "C"
    }
    assert shears == {"inner": close((1200, 0.2)), "inner, the other way": close((-900, 0.19))}
    unnamed = fp.solve(model.replace(design=LAYERED | {"ultimate": "ULS"}), tol=0.02).design()
    assert of_kind(unnamed, "capacity")[0].verdict == "not checked"


def small_floor(code, metre=1.0, kilonewton=1.0, units=SI, degrees=0, mirror=1, add_bars=False):
    """An L on five columns and a wall, with a patterned load. It has a typed mat, unless bars may be added."""

    def at(x, y):
        z = complex(x, mirror * y) * cmath.rect(metre, math.radians(degrees))
        return z.real, z.imag

    pressure, storey = kilonewton / metre**2, [3 * metre] * 2
    places = [(0.2, 0.2), (5, 0.2), (9.8, 0.2), (9.8, 4.8), (4.6, 4.6)]
    columns = [
        fp.PointSupport(name=f"C{k}", at=at(*p), size=0.4 * metre, angle=degrees, height=storey)
        for k, p in enumerate(places)
    ]
    wall = fp.LineSupport(name="W", start=at(0.6, 8), end=at(4, 8), thickness=0.2 * metre, height=storey)
    outline = [at(*each) for each in ((0, 0), (10, 0), (10, 5), (5, 5), (5, 9), (0, 9))]
    design = {
        "code": code,
        "fc": 30_000 * pressure,
        "fy": "500 MPa",
        "cover": 0.03 * metre,
        "bar": "#5",
        "angle": degrees,
    }
    model = fp.Model(
        units=units,
        plate={"outline": outline, "E": 3e7 * pressure, "nu": 0.2, "thickness": 0.25 * metre},
        supports=[*columns, wall],
        loads=[fp.UniformLoad(q=8 * pressure, case="G"), fp.UniformLoad(q=4 * pressure, case="Q", pattern=True)],
        combinations={"ULS": {"G": 1.35, "Q": 1.5}},
        bars=[] if add_bars else [fp.Bars(bar="#5", spacing=0.125 * metre)],
        design=design | {"service": "ULS", "long_term": 2, "add_bars": add_bars},
    )
    return fp.solve(model, tol=0.02).design()


def utilisations(tables, kinds=None):
    found = {}
    for each in tables.checks:
        found.setdefault(each.check, []).append(each.utilisation.value)
    return [value for kind, own in found.items() for value in (sorted(own)[-5:] if kind != "bending" else [max(own)])]


@pytest.mark.parametrize("code", ["EC2", "ACI"])
def test_units_do_not_change_a_utilisation(code):
    expected = utilisations(small_floor(code))
    in_feet = small_floor(code, 1 / 0.3048, 1 / 4.4482216152605, {"length": "ft", "force": "kip"})
    assert utilisations(in_feet) == pytest.approx(expected, rel=2e-3) and "in²/ft" in str(in_feet)
    if code == "EC2":
        assert utilisations(small_floor(code, degrees=30, mirror=-1)) == pytest.approx(expected, rel=0.02)


def test_metres_and_millimetres_give_the_same_bars():
    in_metres = small_floor("EC2", add_bars=True)
    in_millimetres = small_floor("EC2", 1000, 1000, {"length": "mm", "force": "N"}, add_bars=True)
    assert utilisations(in_millimetres) == pytest.approx(utilisations(in_metres), rel=2e-3)
    assert in_millimetres.steel_mass == pytest.approx(in_metres.steel_mass)


def test_the_command_leads_with_the_verdict(run):
    run("example", "drawn_floor", "--copy")
    lines = run(
        "design", "drawn_floor.toml", "--tol", 0.03, "--report", "floor.html", "--output", "floor.csv", status=1
    ).splitlines()
    assert re.match("FAILS to", lines[2]) and len(lines) <= 50 and max(map(len, lines)) <= 100
    front, _, rest = Path("floor.html").read_text(encoding="utf-8").partition('id="chapter-1"')
    assert all(words in front for words in (lines[2], ">Utilisation</text>", "Fire, fatigue", "elastic × 6"))
    assert "(6.44)" in rest and "Results of each loading" not in rest
    assert "\nchecks,ULS,C2,punching: inner," in Path("floor.csv").read_text(encoding="utf-8-sig").replace("\r", "")


def test_without_a_code_nothing_is_checked(run):
    run("example", "flat_slab", "--copy")
    found = json.loads(run("design", "flat_slab.toml", "--tol", 0.03, "--json"))
    assert (found["checks"], found["passed"]) == ([], None)
    for command in ("solve", "design"):
        lines = run(command, "flat_slab.toml", "--tol", 0.03).splitlines()
        assert len(lines) <= 50 and max(map(len, lines)) <= 100 and "--full" in lines[-1]
