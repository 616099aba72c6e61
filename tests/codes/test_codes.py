"""The formulas of each code, and what a model must give them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from structuralcodes.codes import ec2_2004 as library

import fdplate as fp
from fdplate._codes import aci, ec2
from fdplate._codes.perimeters import Actions, Perimeter
from fdplate._codes.sections import ConcreteSection, Materials, bending

PSI = 0.00689475729
C30 = Materials(30, 500, ec2.FACTORS)
US = Materials(4000 * PSI, 60_000 * PSI, aci.FACTORS)


def test_the_steel_of_a_worked_section():
    """z = d·(1 + √(1 - 2·100e6/(1000·210²·20)))/2 = 197.3, and fctm = 2.896."""
    section = ConcreteSection(1000, 250, 210, 40)
    assert bending(ec2.stress_block(C30), section, 100e6).steel == pytest.approx(1166, abs=0.6)
    assert ec2.least_steel(C30, section) == pytest.approx(316, abs=0.5)


def test_aci_steel_and_its_limit():
    """As = 0.85·fc·b·d/fy·(1 - √(1 - 2·Rn/(0.85·fc))), and a tension-controlled ρ is at most 0.0179."""
    section, kip_ft = ConcreteSection(12 * 25.4, 10 * 25.4, 8.5 * 25.4, 38), 1.355818e6
    found = bending(aci.stress_block(US), section, 20 * kip_ft)
    assert found.steel / 25.4**2 == pytest.approx(
        3.4 * 102 / 60 * (1 - math.sqrt(1 - 2 * 240 / (0.9 * 867) / 3.4)), rel=1e-5
    )
    assert bending(aci.stress_block(US), section, found.limit).steel / 25.4**2 / 102 == pytest.approx(0.0179, abs=1e-4)
    assert aci.least_steel(US, section) / 25.4**2 == pytest.approx(0.216)


@given(st.floats(-2e8, 2.4e8), st.floats(0, 2e6), st.sampled_from([0, 900]))
def test_the_steel_balances_the_moment_and_the_tension(moment, tension, outstand):
    block, section = ec2.stress_block(C30), ConcreteSection(1000, 250, 210, 40, outstand, 30)
    steel = float(bending(block, section, moment, tension).steel) * block.steel
    if moment > tension * 85:
        depths = np.linspace(0, 100, 20001)
        forces = 20 * (1000 * depths + outstand * np.minimum(depths, 30))
        a = np.interp(steel - tension, forces, depths)
        compression = 20 * (1000 * a * (125 - a / 2) + outstand * min(a, 30) * (125 - min(a, 30) / 2))
        assert steel * 85 + compression == pytest.approx(moment, rel=1e-6, abs=1)
    elif steel:
        assert (2 * steel - tension) * 85 == pytest.approx(moment, abs=1)


@given(st.floats(12, 90), st.floats(120, 1500), st.floats(0.001, 0.03), st.floats(0, 1), st.floats(0.3, 2))
def test_ec2_shear_agrees_with_structuralcodes(fc, d, rho, pull, stress):
    materials, section = Materials(fc, 500, ec2.FACTORS), ConcreteSection(1000, d + 100, d, 40)
    found, area = ec2.one_way_shear(materials, stress, section, rho, pull), 1000 * section.height
    expected = library.VRdc(fc, d, rho * 1000 * d, 1000, -pull * area, area, fc / 1.5)
    assert max(found.resistance, 0) * 1000 * d == pytest.approx(max(expected, 0))
    assert found.limit * 1000 * d == pytest.approx(library.VRdmax(1000, 0.9 * d, fc, 45, 0, area, fc / 1.5))
    theta = max(math.degrees(math.atan(1 / found.links["cot_theta"])), 21.8)
    links = library.Asw_s_required(stress * 1000 * d, 0.9 * d, theta, 500 / 1.15) / 1000
    assert found.links["link_ratio"] == pytest.approx(max(links, 0.08 * fc**0.5 / 500), rel=1e-3)
    assert ec2.least_steel(materials, section) == pytest.approx(max(0.26 * library.fctm(fc) / 500, 0.0013) * 1000 * d)


def test_aci_shear_with_its_size_effect():
    found = aci.one_way_shear(US, 0, ConcreteSection(1, 36 * 25.4, 30 * 25.4, 50), 0.008, 60 * PSI)
    assert found.resistance / PSI == pytest.approx(0.75 * (8 * math.sqrt(0.5) * 0.2 * math.sqrt(4000) - 10))


DESIGN = {"code": "EC2", "fc": "C30/37", "fy": "500 MPa", "cover": 0.03, "bar": 0.016}
SLAB = {"units": {"length": "m", "force": "kN"}, "plate": {"a": 5, "b": 5, "E": 3e7, "nu": 0.2, "thickness": 0.25}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fc": 30}, 'design.fc: 30 is 0.03 MPa.* give 30000 or "30 MPa"'),
        ({"fc": 4000}, 'give 27579 or "4000 psi"'),
        ({"fy": 500e6}, 'give 500000 or "5e.08 Pa"'),
        ({"cover": 30}, 'design.cover: .* give 0.03 or "30 mm"'),
        ({"cover": [0.03, 0.15]}, "too little depth"),
        ({"fc": "30 bananas"}, "not understood"),
        ({"bar": None}, "design.bar: is missing"),
        ({"rho": 0.8}, "give 0.008"),
        ({"factors": {"alpha": 0.85}}, "Did you mean 'alpha_cc'"),
        ({"service": "SLS"}, "no group or combination 'SLS'"),
        ({"perimeter": 0.4}, "conflicts with code"),
    ],
)
def test_what_is_implausible_is_refused_with_what_was_meant(changes, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.Model(**SLAB, design=DESIGN | changes)


def test_a_code_needs_units_and_a_choice_of_loading():
    with pytest.raises(fp.ModelError, match="units: a code needs"):
        fp.Model(plate=SLAB["plate"], design=DESIGN)
    with pytest.raises(fp.ModelError, match=r"design\.ultimate: is missing.* A, B"):
        fp.Model(**SLAB, design=DESIGN, combinations={"A": {"default": 1}, "B": {"default": 2}})


@pytest.mark.filterwarnings("error")
def test_a_straight_perimeter_has_a_finite_stress_at_the_face():
    """The column stands back from the edges of a narrow footing. At its face it has the β of an inner one: (6.43)."""
    square = 200 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    ends = 1000 + 1j * np.linspace(-1500, 1500, 31)
    line = Perimeter(ends[:-1], ends[1:], np.full(30, 100.0), 500, 800, "edge", square, face=1600)
    found = ec2.punching_at_face(C30, line, Actions(1e6, 1e6, 1e6 * (100 + 100j)))
    assert found.stress == pytest.approx((1 + 1.8 * math.hypot(100 / 2400, 100 / 2400)) * 1e6 / (1600 * 500))


def test_beta_falls_to_one_as_a_perimeter_becomes_straight():
    def beta(bow):
        places = np.linspace(-3000, 3000, 61)
        joints = bow * (1 - (places / 3000) ** 2) + 1j * places
        outline = 200 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) - 1000
        perimeter = Perimeter(joints[:-1], joints[1:], np.abs(np.diff(joints)), 500.0, 1000.0, "corner", outline)
        return ec2.punching_stress(perimeter, Actions(1e6, 1e6, 0j)) * perimeter.length * 500 / 1e6

    betas = np.array([beta(bow) for bow in np.linspace(0, 2000, 41)])
    assert betas[0] == pytest.approx(1) and betas.max() < 6 and np.abs(np.diff(betas)).max() < 0.3
