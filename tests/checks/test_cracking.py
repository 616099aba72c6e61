"""Cracked deflections and crack widths, against an independent solver, integrated curvatures and sums by hand."""

import copy
import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from structuralcodes.codes import ec2_2004
from turning import Turn
from verdicts import EC2, SI, SIMPLE, checks, designed, solved, worst

import fdplate as fp
from fdplate._checks import tables as checked_tables
from fdplate._codes import cracking, ec2_service
from fdplate._codes.sections import ConcreteSection, Materials

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning", "error::RuntimeWarning")
REFERENCES = json.loads((Path(__file__).parents[1] / "data" / "cracked.json").read_text(encoding="utf-8"))["cases"]
by_reference = pytest.mark.parametrize("case", REFERENCES, ids=[case["id"] for case in REFERENCES])
STRIP = REFERENCES[0]["model"]
C30 = Materials(30.0, 500.0, {"gamma_c": 1.5, "gamma_s": 1.15})
RATIO = 200 / 33


@by_reference
@pytest.mark.parametrize("degrees", [0, 30])
def test_independent_deflections(case, degrees):
    turn, data = Turn(degrees), case["model"]
    if degrees:
        data = turn.model(data) | {"design": data["design"] | {"angle": degrees}}
    result = solved(data)
    for each in case["expected"]:
        point = result.deflection(each["deflection"]).at(*turn.point(each["at"]))
        assert point.w == approx(each["value"], rel=0.03)
        assert abs(point.w - each["value"]) <= point.error.w


@by_reference
def test_a_close_verdict_gets_a_closer_deflection(case):
    analysis = solved(case["model"])._subject.first.analysis
    usual = checked_tables.cracked(analysis)
    closer = usual.closer()
    for each in case["expected"]:
        name, place = each["deflection"], np.array([complex(*each["at"])])
        value, error = closer.deflection(name, "").worst_at(place)
        assert abs(value - each["value"]) <= error < 0.6 * usual.deflection(name, "").worst_at(place)[1]


def long_term_by_curvatures(span, width, height, depth, steel, back_steel, lasting, cracking_load):
    """The deflection at midspan of a simple span with φ = 2 and εcs = 400e-6: (7.18) to (7.21) along its length."""
    modulus, x = 33e6 / 3, np.linspace(0, span, 2001)
    ratio, back = 2e8 / modulus, height - depth
    area = width * height + (ratio - 1) * (steel + back_steel)
    whole_axis = (width * height**2 / 2 + (ratio - 1) * (steel * depth + back_steel * back)) / area
    whole = width * height**3 / 12 + width * height * (height / 2 - whole_axis) ** 2
    whole += (ratio - 1) * (steel * (depth - whole_axis) ** 2 + back_steel * (back - whole_axis) ** 2)
    axis = brentq(
        lambda c: width * c**2 / 2 + (ratio - 1) * back_steel * (c - back) - ratio * steel * (depth - c), 0, depth
    )
    cracked = width * axis**3 / 3 + ratio * steel * (depth - axis) ** 2 + (ratio - 1) * back_steel * (axis - back) ** 2
    shape, onset = x * (span - x) / 2, 2900 * width * height**2 / 6

    def curvature(inertia, level):
        of_shrinkage = 400e-6 * ratio * (steel * (depth - level) - back_steel * (level - back))
        return (lasting * shape / modulus + of_shrinkage) / inertia

    moments = np.maximum(cracking_load * shape, onset)
    share = np.where(moments > onset, 1 - 0.5 * (onset / moments) ** 2, 0)
    mixed = share * curvature(cracked, axis) + (1 - share) * curvature(whole, whole_axis)
    return cumulative_trapezoid(mixed * np.minimum(x, span - x) / 2, x)[-1]


@pytest.mark.parametrize("span", [3.5, 5.0, 6.5])
def test_a_strip_follows_its_curvatures(span):
    data = copy.deepcopy(STRIP)
    data["plate"]["a"], data["edges"]["right"] = span, "simple"
    bottom, top = math.pi * 0.006**2 / 0.15, math.pi * 0.008**2 / 0.2
    expected = long_term_by_curvatures(span, 1.0, 0.2, 0.17, bottom, top, 7.4, 9.5)
    result = solved(data)
    assert result.deflection("total").at(span / 2, 0.5).w == approx(expected, rel=0.02)
    row = worst(result.design(), "deflection", place="total")
    assert row.utilisation.value == approx(expected / (span / 250), rel=0.02)


def test_a_pattern_deflects_a_span_more_than_the_full_load_does():
    data = copy.deepcopy(STRIP)
    data["plate"]["a"], data["edges"]["right"] = 12, "simple"
    data["supports"] = [{"type": "line", "start": (6, 0), "end": (6, 1)}]
    everywhere = solved(data).deflection("total").at(2.6, 0.5).w
    data["loads"][1]["pattern"] = True
    assert solved(data).deflection("total").at(2.6, 0.5).w > 1.1 * everywhere


@pytest.mark.parametrize(("strength", "thickness", "humidity", "age"), [(30, 200, 50, 28), (50, 400, 80, 7)])
def test_creep_and_shrinkage_are_those_of_structuralcodes(strength, thickness, humidity, age):
    materials, mean = C30._replace(fc=strength), strength + 8
    by_humidity = ec2_2004.phi_RH(thickness, mean, humidity, ec2_2004.alpha_1(mean), ec2_2004.alpha_2(mean))
    creep = ec2_2004.phi_0(by_humidity, ec2_2004.beta_fcm(mean), ec2_2004.beta_t0(age))
    drying = ec2_2004.k_h(thickness) * ec2_2004.eps_cd_0(4, 0.12, mean, ec2_2004.beta_RH(humidity))
    assert ec2_service.creep(materials, thickness, humidity, age) == approx(creep, rel=1e-6)
    assert ec2_service.shrinkage(materials, thickness, humidity) == approx(drying + ec2_2004.eps_ca_inf(strength))


def test_the_usual_creep_and_shrinkage():
    assert ec2_service.creep(C30, 200, 50, 28) == approx(2.37, abs=0.005)
    assert ec2_service.shrinkage(C30, 200, 50) == approx(460e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("height", "bar", "spacing", "cover", "moment", "tension", "stress", "crack_spacing", "width"),
    [
        (200, 12, 150, 24, 25, 0, 209.5, 230.3, 0.145),
        (200, 16, 250, 25, 30, 0, 240.5, 213.5, 0.165),
        (300, 16, 150, 40, 60, 100, 231.9, 306.8, 0.233),
        (300, 16, 150, 40, 10, 500, 223.1, 514.0, 0.344),
        (300, 16, 150, 40, 0, 500, 186.5, 623.0, 0.349),
    ],
)
def test_crack_widths(height, bar, spacing, cover, moment, tension, stress, crack_spacing, width):
    """The sections in tension have the same bars in both faces."""
    area, back = math.pi * bar**2 / 4 / spacing, cover + bar / 2
    section = ConcreteSection(1.0, height, height - back, back)
    stressed = cracking.stressed(section, cracking.Steel(area, area if tension else 0.0), RATIO, 1e3 * moment, tension)
    crack = cracking.Crack(section, area, stressed, bar, spacing, cover, RATIO)
    _, numbers = ec2_service.crack_control(crack, 2.9, 0.3)
    found = stressed.stress, numbers["crack_spacing"], numbers["crack_width"]
    assert found == approx((stress, crack_spacing, width), rel=3e-3)


def test_the_least_steel_for_cracks():
    assert ec2_service.least_for_cracks(200, 0.0, 2.9, 500) == approx(0.232)
    assert 2 * ec2_service.least_for_cracks(300, 2.9, 2.9, 200) == approx(4.35)


def simple_strip(code, moment, bars, **design):
    return {
        "units": SI,
        "plate": {"a": 4, "b": 1, "E": 33e6, "nu": 0, "thickness": 0.2},
        "edges": {"left": "simple", "right": "simple"},
        "loads": [{"type": "uniform", "q": moment / 2, "case": "G"}],
        "actions": {"G": "permanent"},
        "bars": [{"face": "bottom"} | bars],
        "design": EC2 | {"code": code, "cover": 0.024, "bar": 0.012, "fct": 2900, "add_bars": False} | design,
    }


def test_the_crack_width_of_a_slab():
    row = worst(designed(simple_strip("EC2", 25, {"bar": 0.012, "spacing": 0.15})), "crack width")
    assert (row.crack_width.value, row.utilisation.value) == approx((0.145e-3, 0.145 / 0.3), rel=0.01)


def test_aci_limits_the_spacing():
    row = worst(designed(simple_strip("ACI", 25, {"bar": 0.012, "spacing": 0.15})), "crack width")
    relief = 40 / (209.5 / 6.894757)
    assert row.utilisation.value == approx(150 / min(15 * 25.4 * relief - 2.5 * 24, 12 * 25.4 * relief), rel=0.01)


def test_bars_are_added_for_a_narrow_crack():
    bars = {"bar": 0.012, "spacing": 0.15}
    assert worst(designed(simple_strip("EC2", 25, bars, crack_limit="0.1 mm")), "crack width").verdict == "fails"
    added = designed(simple_strip("EC2", 25, bars, crack_limit="0.1 mm", add_bars=True))
    assert {row.verdict for row in checks(added, "crack width")} == {"passes"}


def test_a_tank_holds_its_through_cracks_to_their_own_limit():
    assert ec2_service.through_cracks(200.0, 1000.0) == approx((40, 0.2))
    assert ec2_service.through_cracks(300.0, 6000.0) == approx((50, 0.125))
    tank = {
        "units": SI,
        "tank": {"a": 5, "b": 5, "height": 5, "walls": 0.25, "base": "clamped", "E": 33e6, "nu": 0.2},
        "loads": [{"type": "hydrostatic", "q": 50, "case": "water"}],
        "actions": {"water": "liquid"},
        "design": EC2 | {"cover": 0.04},
    }
    tight, leaky = (designed(tank | {"design": tank["design"] | own}) for own in ({}, {"tightness": 0}))
    through = [row for row in checks(tight, "crack width") if "goes through" in row.note]
    assert through and all(row.crack_width.value <= row.crack_limit.value == approx(0.125e-3) for row in through)
    assert leaky.steel_mass < tight.steel_mass
    typed_back = tank | {"bars": leaky.bars_as_typed(), "design": tank["design"] | {"add_bars": False}}
    assert worst(designed(typed_back), "crack width").verdict == "fails"


def test_the_pressure_on_soil_is_checked_in_service():
    raft = {
        "units": SI,
        "plate": {"a": 5, "b": 4, "E": 33e6, "nu": 0.2, "thickness": 0.4},
        "foundation": {"k": 2e4, "capacity": "50 kPa"},
        "loads": [{"type": "uniform", "q": 30, "case": "G"}, {"type": "uniform", "q": 30, "case": "Q"}],
        "actions": {"G": "permanent", "Q": "storage"},
        "design": EC2,
    }
    row = worst(designed(raft), "bearing")
    assert (row.utilisation.value, row.verdict) == (approx(1.2, rel=1e-3), "fails")


def test_a_deflection_needs_a_code_and_a_known_name():
    plain = {"plate": {"a": 4, "b": 4, "D": 1, "nu": 0}, "edges": SIMPLE, "loads": [{"type": "uniform", "q": 1}]}
    with pytest.raises(fp.ModelError, match="code"):
        solved(plain).deflection("total")
    with pytest.raises(fp.ModelError, match="after_finishes"):
        solved(STRIP).deflection("after_finish")
