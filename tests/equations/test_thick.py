"""Mindlin's theory, against references, closed forms and its thin limit."""

import math

import numpy as np
import pytest
import twins
from hypothesis import given, settings
from hypothesis import strategies as st
from plates import UNIFORM, worst
from turning import Turn

import fdplate as fp
from fdplate._geometry.smoothness.fans import Sector
from fdplate._geometry.smoothness.thick_fans import exponents

pytestmark = pytest.mark.filterwarnings("ignore:.*half the thickness:fdplate.PlateWarning")
NU = 0.3
THEORIES = ("thin", "thick")
EDGES = ("left", "right", "bottom", "top")


def rectangle(thickness, edges="simple", loads=(UNIFORM,), plate=None, **tables):
    own = {"a": 1, "b": 1, "D": 1.0, "nu": NU, "thickness": thickness, "theory": "mindlin"} | (plate or {})
    edges = dict(zip(EDGES, [edges] * 4 if isinstance(edges, str) else edges, strict=True))
    return fp.Model(plate={k: v for k, v in own.items() if v is not None}, edges=edges, loads=loads, **tables)


def strip(left, right, loads=(UNIFORM,), **tables):
    """It bends as a beam with the rigidities 1 and `in_shear(0.2)`."""
    return rectangle(0.2, (left, right, "guided", "guided"), loads, **tables)


def in_shear(thickness):
    return 5 * (1 - NU) / thickness**2


def assert_exact(point, **exact):
    for name, value in exact.items():
        error = getattr(point.error, name)
        assert abs(getattr(point, name) - value) <= error + 1e-9, name
        assert error <= 2e-3 * abs(value) or not value, name


@pytest.mark.parametrize(
    ("edges", "thickness", "w", "centre", "edge"),
    [
        ("simple", 0.1, 0.00427284, 0.0478864, 0.0),
        ("simple", 0.2, 0.00490431, 0.0478864, 0.0),
        ("clamped", 0.1, 0.00150463, 0.0231999, -0.049369),
        ("clamped", 0.2, 0.00217216, 0.0235749, -0.046252),
    ],
)
def test_a_square_meets_ngsolve(edges, thickness, w, centre, edge):
    result = fp.solve(rectangle(thickness, edges), tol=1e-4)
    assert (result.at(0.5, 0.5).w, result.at(0.5, 0.5).mx) == pytest.approx((w, centre), rel=1e-5)
    assert result.at(0, 0.5).mx == pytest.approx(edge, abs=2e-6)
    assert [each.force for each in result.reactions] == pytest.approx([0.25] * 4)


def test_a_ring_under_a_ring_load():
    def circle(radius):
        return [(radius, 0), {"through": (0, radius)}, (-radius, 0), {"through": (0, -radius)}]

    def halves(radius, **own):
        return [
            {"type": "line", "start": (radius, 0), "end": (-radius, 0), "through": (0, s * radius), **own}
            for s in (1, -1)
        ]

    model = fp.Model(
        plate={"outline": circle(2), "E": 18e6, "nu": 0.3, "thickness": 0.5, "theory": "thick"},
        openings=[{"at": (0, 0), "diameter": 2.8}],
        supports=halves(1.4),
        loads=halves(1.8, p=800),
    )
    result = fp.solve(model, tol=1e-2)
    assert result.at(0, 2).w == pytest.approx(0.00534098, rel=1e-4)
    assert result.at(0, 1.6).qy == pytest.approx(800 * 1.8 / 1.6, rel=1e-3)
    assert result.reaction_along("supports[0]", 2.0).force == pytest.approx(800 * 1.8 / 1.4, rel=1e-3)


def test_a_clamped_rhombus_vibrates_with_rotary_inertia():
    plate = {"shape": "skew", "a": 10, "b": 10 / math.sqrt(2), "skew": 45, "E": 200e9, "D": None, "density": 8000}
    found = fp.modes(rectangle(1.0, "clamped", (), plate), count=3, tol=1e-2)
    # From NGSolve, with elements of order 4 and 6 that agree to these digits. NAFEMS FV22 gives coarser values.
    assert found.frequency == pytest.approx([133.4024, 201.9123, 266.9190], rel=1e-5)
    assert found.frequency == pytest.approx([133.95, 201.41, 265.81], rel=5e-3)
    assert not found.warnings


def test_a_simple_square_vibrates_as_one_wave():
    found = fp.modes(rectangle(0.2, loads=(), plate={"mass_per_area": 1}), count=2)
    for omega, wave in zip(found.omega, math.pi * np.sqrt([2, 5]), strict=True):
        stiffness = in_shear(0.2) * np.array([[wave**2, -wave], [-wave, 1]]) + np.diag([0, wave**2])
        assert omega**2 == pytest.approx(np.linalg.eigvals(np.diag([1, 12 / 0.2**2]) @ stiffness).min(), rel=1e-5)


def test_a_square_buckles_sooner():
    thin = 4 * math.pi**2
    found = fp.buckling(rectangle(0.1, loads=()), nx=-1, count=1)
    assert found.factors[0] == pytest.approx(thin / (1 + 2 * math.pi**2 / in_shear(0.1)), rel=1e-5)


@pytest.mark.parametrize("edges", [("clamped",) * 4, ("simple", "simple", "free", "free")])
def test_it_tends_to_the_thin_plate_without_locking(edges):
    thin = fp.solve(rectangle(1e-3, edges, plate={"theory": "thin"}), tol=1e-5).at(0.4, 0.5)
    thicknesses = np.array([0.2, 0.02, 0.001])
    results = [fp.solve(rectangle(each, edges)) for each in thicknesses]
    assert all(each.converged for each in results)
    gaps = np.array(
        [[abs(each.at(0.4, 0.5).w / thin.w - 1), abs(each.at(0.4, 0.5).mx / thin.mx - 1)] for each in results]
    )
    # They fall as the thickness beside a free edge, and otherwise as its square.
    assert np.all(gaps[1:] < gaps[:-1] / 5)
    assert gaps[0, 0] > 0.05
    assert gaps[-1].max() < 1e-4


def test_a_free_edge_has_no_twist_and_its_layer_carries_the_shear():
    result = fp.solve(rectangle(0.05, ("simple", "simple", "free", "free")))
    at_edge = result.at(0.2, 0)
    assert abs(at_edge.mxy) <= at_edge.error.mxy < 1e-3 / 8
    assert result.cut((0.2, 0), (0.2, 1)).shear == pytest.approx(0.3, rel=1e-4)
    assert at_edge.qx > 1.5 * result.at(0.2, 0.5).qx


def test_shear_eases_the_moment_of_a_propped_span():
    prop = (1 / 8 + 1 / (2 * in_shear(0.2))) / (1 / 3 + 1 / in_shear(0.2))
    result = fp.solve(strip("clamped", "simple"))
    assert_exact(result.at(0, 0.5), mx=prop - 0.5, qx=1 - prop)
    assert result.reactions["right"].force == pytest.approx(prop, rel=1e-5)


def test_the_shear_jumps_at_a_line_load():
    result = fp.solve(strip("simple", "simple", [{"type": "line", "start": (0.3, 0), "end": (0.3, 1), "p": 1}]))
    assert_exact(result.at(0.3, 0.5), w=0.21**2 / 3 + 0.21 / in_shear(0.2), mx=0.21)
    assert result.at([0.29, 0.31], [0.5, 0.5]).qx == pytest.approx([0.7, -0.3], rel=1e-4)


def test_an_edge_moment_turns_the_section():
    result = fp.solve(strip("clamped", "free", [{"type": "edge_moment", "edge": "right", "m": 1}]))
    assert_exact(result.at(0.5, 0.5), w=-1 / 8, mx=1, qx=0)


def test_a_temperature_load_on_a_propped_span():
    load = {"type": "temperature", "alpha": 1, "difference": 0.2}
    prop = -(1 + NU) / 2 / (1 / 3 + 1 / in_shear(0.2))
    assert fp.solve(strip("clamped", "simple", [load])).reactions["right"].force == pytest.approx(prop, rel=1e-5)


def test_a_traction_bends_a_cantilever_without_shear():
    tables = {"loads": [{"type": "horizontal", "px": 1}], "in_plane": {"left": "fixed"}}
    assert_exact(fp.solve(strip("clamped", "free", **tables)).at(0.5, 0.5), w=0.1 * 5 / 48, nx=0.5, qx=0)


def test_a_hinge_passes_shear():
    result = fp.solve(strip("clamped", "simple", hinges=[{"start": (0.6, 0), "end": (0.6, 1)}]))
    w = 0.6**4 / 8 + 0.2 * 0.6**3 / 3 + (0.18 + 0.2 * 0.6) / in_shear(0.2)
    assert_exact(result.at(0.6, 0.5), w=w, qx=0.2)


def test_a_thicker_region_is_stiffer_in_shear():
    load = {"type": "line", "start": (1, 0), "end": (1, 1), "p": 1}
    result = fp.solve(strip("clamped", "free", [load], regions=[{"x": (0, 0.5), "y": (0, 1), "thickness": 0.4}]))
    assert_exact(result.at(1, 0.5), w=7 / 24 / 8 + 1 / 24 + 0.75 / in_shear(0.2))


def test_a_taper_is_stiffer_in_shear():
    plate = {"D": None, "E": 12 * (1 - NU**2) / 0.2**3, "thickness": {"left": 0.4, "right": 0.2}}
    result = fp.solve(strip("clamped", "free", [{"type": "line", "start": (1, 0), "end": (1, 1), "p": 1}], plate=plate))
    assert_exact(result.at(1, 0.5), w=math.log(2) - 5 / 8 + math.log(2) / in_shear(0.2))


def test_stiff_beams_are_hard_supports():
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    beams = [{"start": at, "end": corners[k - 1], "EI": 1e5} for k, at in enumerate(corners)]
    result = fp.solve(rectangle(0.2, "free", beams=beams, supports=[{"type": "point", "at": at} for at in corners]))
    assert result.at(0.5, 0.5).w == pytest.approx(0.00490431, rel=1e-4)


@pytest.mark.parametrize("composite", [{}, {"EA": 300, "offset": 0.2}])
def test_a_cut_through_slab_and_beams_holds_the_statics(composite):
    beams = [{"start": (0, y), "end": (1, y), "EI": 1, "GJ": 0.3, **composite} for y in (0, 0.6)]
    cut = fp.solve(rectangle(0.1, ("clamped", "free", "free", "free"), beams=beams), tol=1e-2).cut((0.4, 0), (0.4, 1))
    assert (cut.section_moment, cut.section_shear) == pytest.approx((-0.18, 0.6), rel=2e-3)


@pytest.mark.parametrize(
    "tables",
    [
        {"beams": [{"start": (0, 0.5), "end": (1, 0.5), "through": (0.5, 0.65), "EI": 1, "GJ": 0.5}]},
        {"beams": [{"start": (0, 0.5), "end": (1, 0.5), "EI": 1, "EA": 3e3, "offset": 0.03, "unbonded": [(0.2, 0.6)]}]},
    ],
)
def test_a_curved_or_unbonded_beam_tends_to_the_thin_plates(tables):
    results = [fp.solve(rectangle(0.01, plate={"theory": each}, **tables), tol=2e-2) for each in THEORIES]
    thin, thick = (each.beam(0).at(0.3) for each in results)
    for name in ("w", "moment", "shear", "torque", "axial"):
        assert getattr(thick, name) == pytest.approx(getattr(thin, name), rel=1e-2), name


def test_a_bare_beam_and_a_couple_on_it_tend_to_the_thin_plate():
    tables = {
        "beams": [{"start": (0, 0.5), "end": (1, 0.5), "EI": 1, "GJ": 1}],
        "openings": [{"x": (0.4, 0.6), "y": (0.3, 0.7)}],
        "loads": [
            {"type": "point", "at": (0.5, 0.5), "P": 1},
            {"type": "point", "at": (0.2, 0.5), "P": 0, "moment_y": 1},
        ],
    }
    thick, thin = (fp.solve(rectangle(0.01, plate={"theory": each}, **tables), tol=1e-2) for each in ("thick", "thin"))
    assert thick.at(0.3, 0.8).w == pytest.approx(thin.at(0.3, 0.8).w, rel=2e-2)
    assert thick.beam(0).at(0.45).moment == pytest.approx(thin.beam(0).at(0.45).moment, rel=1e-2)


@pytest.mark.parametrize("quantity", ["w", "mxy"])
def test_an_influence_surface_gives_what_a_load_gives(quantity):
    model = rectangle(
        0.2, ("clamped", "simple", "simple", "free"), [{"type": "point", "at": (0.7, 0.6), "P": 1, "size": 0.02}]
    )
    expected = getattr(fp.solve(model, tol=1e-2).at(0.3, 0.4), quantity)
    assert fp.influence(model, quantity, at=(0.3, 0.4), tol=1e-2).at(0.7, 0.6) == pytest.approx(expected, rel=3e-3)


@pytest.mark.filterwarnings("ignore:.*ten times the thickness:fdplate.PlateWarning")
def test_a_polygon_with_a_kink_has_the_thin_plates_moments():
    """And it sinks further by the sum of the moments over (1 + ν) and the shear rigidity (Wang, 1995)."""
    plate = {"outline": [(0, 0), (0.5, -0.1), (1, 0), (1, 1), (0, 1)], "D": 1, "nu": NU, "thickness": 0.15}
    models = [fp.Model(plate=plate | {"theory": each}, edges={"sides": "simple"}, loads=[UNIFORM]) for each in THEORIES]
    thin, thick = (fp.solve(each, tol=2e-2).at(0.5, 0.3) for each in models)
    assert thick.w == pytest.approx(thin.w + (thin.mx + thin.my) / (1 + NU) / in_shear(0.15), rel=1e-3)
    assert thick.my == pytest.approx(thin.my, rel=1e-3)


@settings(max_examples=3, derandomize=True, deadline=None)
@given(degrees=st.floats(0, 360), scale=st.sampled_from([1e-2, 1, 1e3]))
def test_a_turned_and_scaled_square(degrees, scale):
    outline = [Turn(degrees).point((scale * x, scale * y)) for x, y in [(-1, -1), (1, -1), (1, 1), (-1, 1)]]
    plate = {"outline": outline, "D": scale**4, "nu": NU, "thickness": 0.4 * scale, "theory": "mindlin"}
    result = fp.solve(fp.Model(plate=plate, edges={"sides": "clamped"}, loads=[UNIFORM]), tol=1e-2)
    assert result.at(0, 0).w == pytest.approx(16 * 0.00217216, rel=1e-4)
    assert result.reactions.total == pytest.approx(4 * scale**2, rel=1e-6)


@pytest.mark.parametrize(("file", "name"), [("thick_outlines", "thick-held-10"), ("random_thick", "thick-raft-114")])
def test_a_reference_outline(file, name):
    twin = twins.reference_twin(twins.reference_cases(file)[name])
    result = fp.solve(twin.model)
    comparisons = list(twin.compare(result))
    assert result.converged
    assert max(worst(comparisons).values()) < 1e-3
    assert all(np.all(np.abs(each.value - each.exact) - each.doubt <= each.estimate) for each in comparisons)


def test_the_exponents_at_corners():
    """Williams's values for a sheet, and π over the angle, or over twice it, for a membrane."""

    def corner(degrees, first, second):
        angle = math.radians(degrees)
        return exponents(
            (Sector(first, first, False, angle, 1, NU), Sector(second, second, False, 2 * math.pi - angle, 0, 0))
        )

    assert corner(270, False, False) == pytest.approx((0.544484, 2 / 3), rel=1e-5)
    assert corner(90, True, False).of_turns == pytest.approx(0.7583, rel=1e-3)
    assert corner(180, True, False) == pytest.approx((0.5, 0.5), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plate": {"thickness": None}}, r"plate\.D.*Add the thickness"),
        ({"plate": {"D": None, "nu": None, "Dx": 1, "Dy": 2, "D1": 0.2, "Dxy": 0.4}}, r"plate\.Dx.*Give E"),
        ({"plate": {"theory": "mindlan"}}, r"plate\.theory.*mindlin"),
        ({"regions": [{"x": (0, 0.5), "y": (0, 1), "D": 2}]}, r"regions\[0\]\.D.*Add the thickness"),
        ({"loads": [{"type": "point", "at": (0.5, 0.5), "P": 1}]}, r"loads\[0\]\.size.*Give it a size"),
        ({"supports": [{"type": "point", "at": (0.5, 0.5), "size": (0.1, 0)}]}, r"supports\[0\]\.size.*both ways"),
        (
            {
                "openings": [{"x": (0.3, 0.7), "y": (0.3, 0.7)}],
                "beams": [{"start": (0.3, 0.5), "end": (0.7, 0.5), "EI": 1}],
                "hinges": [{"start": (x, 0.3), "end": (x, 0.7)} for x in (0.3, 0.7)],
            },
            "beams.*on into the slab",
        ),
    ],
)
def test_what_has_no_meaning_is_refused(changes, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.solve(rectangle(**({"thickness": 0.1} | changes)))


def test_the_papers_schemes_are_for_thin_plates():
    with pytest.raises(fp.ModelError, match="a thick plate"):
        fp.solve(rectangle(0.1), scheme="zurmuhl", cells=8)


def test_the_warning_names_the_option():
    with pytest.warns(fp.PlateWarning, match='theory = "mindlin"'):
        fp.solve(rectangle(0.2, plate={"theory": "kirchhoff"}))
    assert not fp.solve(rectangle(0.2)).warnings


def test_the_summary_and_the_report_state_the_theory(tmp_path):
    result = fp.solve(rectangle(0.2))
    result.save(tmp_path / "report.html")
    assert "Thick plates (Mindlin)" in str(result)
    assert "Thick plates (Mindlin)" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert result.to_dict()["theory"] == "mindlin"
