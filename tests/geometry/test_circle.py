"""Discs and closed rings against closed forms, and their own turns."""

import math

import numpy as np
import pytest
from plates import UNIFORM
from scipy.special import kei

import fdplate as fp

NU = 0.3


def circle(edges="C", loads=(UNIFORM,), *, radii=None, **tables):
    """Of radius 1 and rigidity 1. Edges in the order outer, inner."""
    plate = {"shape": "circle", "D": 1.0, "nu": NU, "mass_per_area": 1.0} | (
        {"radii": radii} if radii else {"radius": 1}
    )
    return fp.Model(plate=plate, edges=dict(zip(("outer", "inner"), edges, strict=False)), loads=loads, **tables)


def agrees(values, name, exact):
    error = np.abs(getattr(values, name) - exact)
    assert error.max() <= 1e-3 * np.abs(exact).max()
    assert np.all(error <= getattr(values.error, name) + 1e-12)


def force(r, angle=0.0, **options):
    return {"type": "point", "P": 1.0, "at": (r, angle)} | options


@pytest.mark.parametrize(("edge", "centre"), [("C", (1 + NU) / 16), ("S", (3 + NU) / 16)])
def test_a_disc_under_pressure(edge, centre):
    r, result = np.array([0, 0.01, 0.3, 0.8, 1]), fp.solve(circle(edge))
    values = result.at(r, 33)
    agrees(values, "w", (1 - r**2) * (32 * centre / (1 + NU) - 1 - r**2) / 64)
    agrees(values, "mx", centre - (3 + NU) * r**2 / 16)
    agrees(values, "my", centre - (1 + 3 * NU) * r**2 / 16)
    assert values.qx == pytest.approx(-r / 2, abs=2e-3)
    assert result.reactions["outer"].force == pytest.approx(math.pi)
    assert not result.singular_points


@pytest.mark.parametrize("offset", [0.0, 0.02, 0.5, 0.85])
def test_a_clamped_disc_under_a_point_load_is_michells(offset):
    r, angle = np.array([0, 0.2, 0.5, 0.7, 0.7]), np.array([0, 200, 10, 359, 100])
    z, load = r * np.exp(1j * np.radians(angle)), offset * np.exp(1j * math.radians(350))
    near, far = np.abs(z - load) ** 2, np.abs(1 - z * load.conjugate()) ** 2
    exact = (near * np.log(np.maximum(near, 1e-300) / far) + far - near) / (16 * math.pi)
    agrees(fp.solve(circle(loads=[force(offset, 350)])).at(r, angle), "w", exact)


def test_a_ring_load_bends_its_inside_evenly():
    result = fp.solve(circle("S", [{"type": "line", "p": 1 / math.pi, "start": (0.5, 0), "end": (0.5, 360)}]))
    exact = ((1 - NU) * (1 - 0.25) - 2 * (1 + NU) * math.log(0.5)) / (8 * math.pi)
    for name in ("mx", "my"):
        agrees(result.at([0, 0.2, 0.5], 70), name, exact)


def test_a_ring_with_a_free_hole():
    """w = r⁴/64 and the four even solutions, fitted to the edges."""

    def moment(r):
        return -np.array([(3 + NU) * r**2 / 16, 0, 2 + 2 * NU, (NU - 1) / r**2, (2 + 2 * NU) * np.log(r) + 3 + NU])

    def w(r):
        return np.array([r**4 / 64, 1, r**2, np.log(r), r**2 * np.log(r)])

    rows = np.array([w(1), moment(1), moment(0.3), [0.3 / 2, 0, 0, 0, 4 / 0.3]])
    shares, radii = np.r_[1, np.linalg.solve(rows[:, 1:], -rows[:, 0])], [0.3, 0.5, 0.9]
    result = fp.solve(circle("SF", radii=(0.3, 1)))
    agrees(result.at(radii, 0), "w", [w(r) @ shares for r in radii])
    agrees(result.at(radii, 0), "mx", [moment(r) @ shares for r in radii])


def test_a_ring_support_carries_the_overhang():
    wall = {"type": "line", "name": "wall", "start": (0.7, 0), "end": (0.7, 360)}
    result = fp.solve(circle("F", supports=[wall]))
    ring = ((1 - NU) * (1 - 0.49) - 2 * (1 + NU) * math.log(0.7)) / 8
    agrees(result.at(0, 0), "mx", (3 + NU) / 16 - ring)
    along = result.reaction_along("wall", np.arange(0, 360, 7.0))
    assert along.force == pytest.approx(1 / 1.4, rel=0.01)
    assert (np.abs(along.force - 1 / 1.4) <= along.error).mean() > 0.95
    assert result.reactions["wall"].force == pytest.approx(math.pi, rel=1e-7)


def test_a_wide_disc_on_soil_is_the_endless_plate():
    result, r = fp.solve(circle("F", [force(0)], foundation={"k": 1e4})), np.array([0, 0.1, 0.2])
    assert result.at(r, 45).w == pytest.approx(-kei(10 * r) / (200 * math.pi), abs=1e-6)


def test_a_rigid_disc_lifts_once_its_load_leaves_the_kern():
    """With the load at 3π/16 of the radius, just half of it bears."""
    model = circle("F", [force(3 * math.pi / 16, 20)], foundation={"k": 0.1, "tensionless": True})
    result = fp.solve(model)
    assert result.contact == pytest.approx(0.5, abs=5e-3)
    assert result.at(1, 20).soil_pressure == pytest.approx(1.5, rel=2e-3)


def test_the_first_frequencies_of_a_clamped_disc():
    assert fp.modes(circle(), 4).omega == pytest.approx([10.2158, 21.2604, 21.2604, 34.877], rel=1e-3)


def test_nothing_marks_the_line_where_the_angle_starts():
    def turned(by):
        supports = [
            {"type": "point", "name": "column", "at": (0.6, by), "size": 0.1, "k": 1e3, "k_rotation": 5.0},
            {"type": "line", "start": (0.3, 180 + by), "end": (1, 180 + by)},
        ]
        result = fp.solve(circle("S", [UNIFORM, force(0.3, by + 2, size=0.15)], supports=supports))
        values = result.at([0.3, 0.8, 0.5], np.array([0, 5, 100]) + by)
        return np.r_[100 * values.w, values.mx, values.mxy, result.reactions["column"].force]

    for by in (77, 180):
        assert turned(by) == pytest.approx(turned(0), abs=3e-4)


def test_a_column_at_the_centre():
    column = {"type": "point", "name": "column", "at": (0, 0)}
    assert fp.solve(circle(supports=[column])).reactions["column"].force == pytest.approx(math.pi / 4, rel=1e-3)
    alone = circle("F", [force(0.8, 0)], supports=[column | {"size": 0.2, "condition": "clamped"}])
    reaction = fp.solve(alone).reactions["column"]
    assert (reaction.force, math.hypot(reaction.moment_x, reaction.moment_y)) == pytest.approx((1, 0.8), rel=1e-3)


def test_cuts_meet_statics():
    result = fp.solve(circle("S"))
    assert result.cut((0, 40), (1, 40)).moment == pytest.approx(1 / 6, rel=1e-3)
    assert result.cut((0.5, 0), (0.5, 360)).shear == pytest.approx(-math.pi / 4, rel=1e-3)


@pytest.mark.parametrize("at", [(0, 0), (0.4, 0)])
def test_an_influence_surface_is_the_effect_of_a_unit_load(at):
    direct = fp.solve(circle(loads=[force(0.6, 100)])).at(*at)
    for name in ("w", "mx"):
        assert fp.influence(circle(), name, at=at).at(0.6, 100) == pytest.approx(getattr(direct, name), rel=3e-3)


def test_a_sized_wheel_passes_the_angle_zero():
    direct = fp.solve(circle(loads=[force(0.5, 0, size=0.1)])).at(0.5, 0).mx
    surface = fp.influence(circle(), "mx", at=(0.5, 0), tol=1e-4)
    passage = surface.envelope([(0, 0, 1, 0.1)], [(0.5, -20), (0.5, 20)], steps=10)
    assert abs(passage.max.value - direct) < min(passage.max.error, 1e-3 * direct)


def test_a_sector_points_to_the_circle():
    sector = {"shape": "sector", "radii": (0.3, 1), "angle": 360, "D": 1.0, "nu": NU}
    with pytest.warns(fp.PlateWarning, match="circle"):
        fp.solve(fp.Model(plate=sector, edges={"outer": "C"}, loads=[UNIFORM]), tol=0.05)
    with pytest.raises(fp.ModelError, match="circle"):
        fp.Model(plate=sector | {"radii": (0, 1)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"edges": {"outer": "C", "inner": "C"}}, "edges.inner: a disc has no inner edge"),
        ({"loads": [fp.PatchLoad(q=1, x=(0.2, 0.5), y=(350, 10))]}, r"loads\[0\]: from 350 to 10 .* either way round"),
        ({"hinges": [{"start": (0.5, 350), "end": (0.5, 10)}]}, r"hinges\[0\]: .* either way round"),
        ({"loads": [{"type": "hydrostatic", "q": 1}]}, "not supported on a circle"),
    ],
)
def test_refusals_name_the_field(change, message):
    with pytest.raises(fp.ModelError, match=message):
        circle().replace(**change)
