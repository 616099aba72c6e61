import numpy as np
import pytest
import twins
from plates import columns, rectangle

import fdplate as fp

HEAVY = {"D": 1, "nu": 0.3, "mass_per_area": 1}


@pytest.mark.parametrize("name", ["P11a", "P11b"])
def test_reference_frequencies(name):
    case = twins.reference_cases()[name]
    found, exact = (
        fp.modes(fp.Model.from_dict(case["model"]), 6),
        np.array([entry["value"] for entry in case["expected"]]),
    )
    assert found.converged
    assert found.omega == pytest.approx(exact, rel=1e-3)
    assert (np.abs(found.omega - exact) <= found.error).all()


def test_a_free_plate_has_exactly_three_zero_modes():
    found = fp.modes(rectangle("FFFF", plate=HEAVY), 8)
    assert found.omega == pytest.approx([0, 0, 0, 13.468, 19.596, 24.270, 34.801, 34.801], rel=1e-3)
    stiffness = fp.assemble(rectangle("FFFF"), cells=(5, 6)).matrix.toarray()
    assert len(stiffness) - np.linalg.matrix_rank(stiffness) == 3


def test_many_repeated_modes_on_soil():
    plate = {"E": 10.92e6, "nu": 0.3, "thickness": 0.01, "density": 200}
    found = fp.modes(rectangle(plate=plate, foundation={"k": 500}), 20)
    squares = np.sort([m * m + n * n for m in range(1, 8) for n in range(1, 8)])[:20]
    assert found.omega == pytest.approx(np.sqrt((np.pi**4 * squares**2 + 500) / 2), rel=1e-3)
    assert found.shapes[0].at(0.25, 0.5) == pytest.approx(np.sqrt(0.5), rel=1e-2)


def test_beams_add_stiffness_and_mass():
    """Edge beams in the same proportion as the strip, with ν = 0, leave its first frequency as it is."""
    beams = [fp.Beam(start=(0, y), end=(1, y), EI=3, mass_per_length=3) for y in (0, 1)]
    assert fp.modes(rectangle("SSFF", plate=HEAVY | {"nu": 0}, beams=beams), 1).omega == pytest.approx(
        [np.pi**2], rel=1e-4
    )
    alone = fp.Model(beams=beams[:1], supports=columns((0, 0), condition="clamped"))
    assert fp.modes(alone, 2).omega == pytest.approx([3.516015, 22.03449], rel=1e-3)


def test_a_ring_on_a_polar_grid():
    """Leissa's annulus, clamped on both rims with radii 1 : 2."""
    plate = {"shape": "sector", "radii": (0.5, 1), "angle": 30, **HEAVY}
    model = fp.Model(plate=plate, edges={"inner": "C", "outer": "C", "start": "G", "end": "G"})
    assert fp.modes(model, 1).omega == pytest.approx([89.25], rel=1e-3)


@pytest.mark.parametrize(
    ("edges", "forces", "k"),
    [
        ("SSSS", {"nx": -1}, 4),
        ("SSSS", {"nx": -1, "ny": -1}, 2),
        ("SSSS", {"nxy": 1}, 9.32452),
        ("CCCC", {"ny": -1}, 10.07395),
        ("CCCC", {"nx": -1, "ny": -1}, 5.30363),
        ("CCCC", {"nxy": -1}, 14.6420),
        ("SSSS", {"nx": -1, "ny": 3}, 100 / 6),
    ],
)
def test_buckling_factors(edges, forces, k):
    found = fp.buckling(rectangle(edges), **forces)
    assert found.factors[0] / np.pi**2 == pytest.approx(k, rel=1e-3)
    assert found.converged


def test_a_line_support_halves_the_buckling_width():
    model = rectangle(supports=[fp.LineSupport(start=(0, 0.5), end=(1, 0.5))])
    assert fp.buckling(model, nx=-1).factors[0] == pytest.approx(16 * np.pi**2, rel=1e-3)


def test_what_is_missing_is_named():
    with pytest.raises(fp.ModelError, match="density"):
        fp.modes(rectangle())
    with pytest.raises(fp.ModelError, match="nothing is in compression"):
        fp.buckling(rectangle(), nx=1)
    with pytest.raises(fp.ModelError, match="move freely"):
        fp.buckling(rectangle("SFFF"), nx=-1)


def test_the_crowded_modes_of_a_long_plate():
    exact = np.sort([(m / 30 + 30 / m) ** 2 for m in range(27, 34)])[:3]
    assert fp.buckling(rectangle(a=30), nx=-1).factors / np.pi**2 == pytest.approx(exact, rel=2e-4)
