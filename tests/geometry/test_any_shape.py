"""Whatever a plate may carry, it may carry in any shape. Each case meets a value that is derived here."""

import math

import numpy as np
import pytest
from numpy.polynomial import Legendre
from plates import UNIFORM, rectangle
from scipy.integrate import quad

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore:The (span|deflection)")
NU = 0.3


def agrees(values, name, exact, share=1e-3):
    miss, largest = np.abs(getattr(values, name) - exact), np.abs(exact).max()
    assert np.all(miss <= share * largest), name
    assert np.all(miss <= getattr(values.error, name) + 1e-7 * largest), name


def disc(edge, loads=(UNIFORM,), plate=None, **tables):
    plate = {"shape": "circle", "radius": 1, **(plate or {"D": 1, "nu": NU})}
    return fp.Model(plate=plate, edges={"outer": edge}, loads=loads, **tables)


def test_a_thick_disc():
    """The moments are those of the thin plate, and the shear strain q·r/2S adds to the deflection."""
    thickness, r = 0.25, np.array([0, 0.4, 0.8, 1])
    shear_rigidity = 5 * (1 - NU) / thickness**2
    found = fp.solve(disc("C", plate={"D": 1, "nu": NU, "thickness": thickness, "theory": "mindlin"})).at(r, 25)
    agrees(found, "w", (1 - r**2) ** 2 / 64 + (1 - r**2) / (4 * shear_rigidity))
    agrees(found, "mr", (1 + NU - (3 + NU) * r**2) / 16)
    agrees(found, "qr", -r / 2)


def test_a_disc_that_is_stiffer_round_than_along_its_radii():
    ratio, r = 1.5, np.array([0, 0.3, 0.7])
    plate = {"Dx": 1, "Dy": ratio**2, "D1": 0.2, "Dxy": 0.5}
    exact = (r**4 - (4 * r ** (ratio + 1) - 3 + ratio) / (ratio + 1)) / (8 * (9 - ratio**2))
    agrees(fp.solve(disc("C", plate=plate)).at(r, 70), "w", exact)


def sector_with_kerb(radii, angle, EI, GJ):
    """By Ritz's method in r, for each sine of the angle: w and its second derivative along the kerb."""
    basis = [Legendre.basis(k, domain=radii) for k in range(16)]
    points, weights = np.polynomial.legendre.leggauss(40)
    r = np.append(np.mean(radii) + points * np.ptp(radii) / 2, radii[1])
    f, df, ddf = (np.array([each.deriv(order)(r) for each in basis]) for order in range(3))
    areas, on_kerb = np.append(weights * np.ptp(radii) / 2 * r[:-1], 0), np.append(0 * weights, radii[1])
    w = curvature = 0.0
    for m in range(1, 400, 2):
        wave = m * math.pi / angle
        radial, around, twist = ddf, df / r - wave**2 * f / r**2, wave * (df / r - f / r**2)
        stiffness = (radial + NU * around) * areas @ radial.T + (around + NU * radial) * areas @ around.T
        stiffness += twist * (2 * (1 - NU) * areas + GJ * on_kerb) @ twist.T + around * EI * on_kerb @ around.T
        amounts = np.linalg.solve(stiffness, 4 / (m * math.pi) * f @ areas) * math.sin(m * math.pi / 2)
        w, curvature = w + amounts @ f[:, -1], curvature + amounts @ around[:, -1]
    return w, -EI * curvature


def test_a_sector_with_a_kerb():
    kerb = fp.Beam(start=(2, 0), end=(2, 60), EI=1.5, GJ=0.6)
    plate = {"shape": "sector", "radii": (1, 2), "angle": 60, "D": 1, "nu": NU}
    result = fp.solve(fp.Model(plate=plate, edges={"start": "S", "end": "S"}, beams=[kerb], loads=[UNIFORM]))
    w, moment = sector_with_kerb((1, 2), math.pi / 3, 1.5, 0.6)
    agrees(result.at(2, 30), "w", w)
    agrees(result.beam(0).at(30), "moment", moment)
    # With the kerb, the section through the middle carries half the load to its supports.
    assert result.cut((1, 15), (2, 15)).section_shear + 1.5 * math.pi / 12 == pytest.approx(math.pi / 4, rel=1e-3)


def grillage_by_stiffness(joints, members, held, loaded):
    """The deflection and the two slopes of each joint, and the force at each that is held."""
    stiffness = np.zeros((3 * len(joints),) * 2)
    for first, last, EI, GJ in members:
        rise = complex(*joints[last]) - complex(*joints[first])
        L, c, s = abs(rise), rise.real / abs(rise), rise.imag / abs(rise)
        own = np.zeros((6, 6))
        bending = [[12, 6 * L, -12, 6 * L], [6 * L, 4 * L * L, -6 * L, 2 * L * L]]
        bending += [[-12, -6 * L, 12, -6 * L], [6 * L, 2 * L * L, -6 * L, 4 * L * L]]
        own[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])] = EI / L**3 * np.array(bending)
        own[np.ix_([2, 5], [2, 5])] = GJ / L * np.array([[1, -1], [-1, 1]])
        turn = np.kron(np.eye(2), [[1, 0, 0], [0, c, s], [0, -s, c]])
        rows = np.r_[3 * first : 3 * first + 3, 3 * last : 3 * last + 3]
        stiffness[np.ix_(rows, rows)] += turn.T @ own @ turn
    free, load = np.delete(np.arange(len(stiffness)), 3 * np.array(held)), np.eye(len(stiffness))[3 * loaded]
    moves = np.zeros(len(load))
    moves[free] = np.linalg.solve(stiffness[np.ix_(free, free)], load[free])
    return moves.reshape(-1, 3), (load - stiffness @ moves)[3 * np.array(held)]


@pytest.mark.parametrize("seed", range(3))
def test_a_slanting_grillage(seed):
    rng = np.random.default_rng(seed)
    joints = (np.array([(0, 0), (6, 1), (8, 6), (1, 5), (3, 2), (5, 4)]) + rng.uniform(-0.4, 0.4, (6, 2))).tolist()
    pairs = (0, 4), (1, 4), (3, 4), (4, 5), (1, 5), (2, 5), (3, 5), (0, 1)
    members = [(*pair, *rng.uniform(1, 5, 2)) for pair in pairs]
    model = fp.Model(
        beams=[fp.Beam(start=joints[first], end=joints[last], EI=EI, GJ=GJ) for first, last, EI, GJ in members],
        supports=[fp.PointSupport(at=at) for at in joints[:4]],
        loads=[fp.PointLoad(P=1, at=joints[4])],
    )
    result, (moves, forces) = fp.solve(model), grillage_by_stiffness(joints, members, range(4), 4)
    agrees(result.at(*np.transpose(joints[4:])), "w", moves[4:, 0], 1e-5)
    assert [each.force for each in result.reactions] == pytest.approx(forces, abs=1e-5)


def haunch(x):
    return np.interp(x, [0, 1.5, 4.5, 6], [0.5, 0.25, 0.25, 0.4])


def curved_haunch(x):
    return 0.25 + 0.03 * (x - 3) ** 2


@pytest.mark.parametrize(
    ("thickness", "profile", "along"),
    [
        ([[each, each] for each in haunch(np.linspace(0, 6, 5)).tolist()], haunch, 0),
        ([haunch(np.linspace(0, 6, 5)).tolist()] * 2, haunch, 1),
        (lambda x, y: curved_haunch(x), curved_haunch, 0),
    ],
)
def test_a_slab_with_haunches_bends_as_a_beam(thickness, profile, along):
    """Clamped at both ends, with ν = 0. The end moments make the curvature's integral, and its first moment, vanish."""
    E, q, x = 3e7, 10.0, np.array([0, 0.7, 1.4, 3, 5.2, 6])

    def over(function, end=6.0):
        return quad(lambda s: function(s) * 12 / (E * profile(s) ** 3), 0, end, points=[1.5, 4.5], epsabs=1e-16)[0]

    flexibility = [[over(lambda s, n=i + j: s**n) for j in (0, 1)] for i in (0, 1)]
    moment, shear = np.linalg.solve(flexibility, [over(lambda s, n=i + 2: q * s**n / 2) for i in (0, 1)])
    w = [over(lambda s, end=end: (s - end) * (moment + shear * s - q * s * s / 2), end) for end in x]
    a, b, edges = (2, 6, "FFCC") if along else (6, 2, "CCFF")
    plate = {"E": E, "nu": 0, "thickness": thickness}
    result = fp.solve(rectangle(edges, [fp.UniformLoad(q=q)], a=a, b=b, plate=plate))
    found, axis = result.at(0.6, x) if along else result.at(x, 0.6), "xy"[along]
    agrees(found, "w", w)
    agrees(found, f"m{axis}", moment + shear * x - q * x**2 / 2)
    assert getattr(found, f"q{axis}") == pytest.approx(shear - q * x, abs=0.01 * shear)
    agrees(found, f"s{axis}_bottom", 6 * (moment + shear * x - q * x**2 / 2) / profile(x) ** 2)


def test_a_haunched_slab_weighs_its_volume_and_is_checked_where_it_is_thin():
    plate = {"E": 3e7, "nu": 0.2, "thickness": [[0.4, 0.4], [0.14, 0.14], [0.4, 0.4]]}
    loads, tables = [fp.SelfWeight(unit_weight=25), fp.UniformLoad(q=30)], {"units": {"length": "m", "force": "kN"}}
    design = {"code": "EC2", "fc": "C30/37", "fy": "500 MPa", "cover": 0.03, "bar": 0.012}
    result = fp.solve(rectangle("SSFF", loads, a=6, b=2, plate=plate, design=design, **tables))
    assert result.reactions.total == pytest.approx(12 * (25 * 0.27 + 30))
    assert result.design().passed is False
    assert any(each.verdict == "fails" and abs(each.at[0] - 3) < 0.3 for each in result.design().checks if each.at)


@pytest.mark.parametrize("thickness", [lambda x, y: 0.2 - x, [[0.2, 0.2], [0.0, 0.2]], [[0.2, 0.2], [0.2]]])
def test_a_thickness_must_be_positive_everywhere(thickness):
    with pytest.raises(fp.ModelError, match=r"plate\.thickness"):
        fp.solve(rectangle(plate={"E": 1, "nu": 0, "thickness": thickness}))


def test_a_round_hole_in_the_middle_of_a_disc_makes_a_ring():
    ring = fp.Model(
        plate={"shape": "circle", "radii": (0.3, 1), "D": 1, "nu": NU}, edges={"outer": "S"}, loads=[UNIFORM]
    )
    holed = disc("S", openings=[{"at": (0, 0), "diameter": 0.6}])
    found, exact = (fp.solve(each).at([0.3, 0.6], 40) for each in (holed, ring))
    assert found.mt == pytest.approx(exact.mt, rel=1e-3)


def test_a_chord_of_a_disc_balances_the_load_beyond_it():
    """Its two ends differ in radius, so it is straight. The edge carries q·R/2 along the arc of the segment."""
    result, half = fp.solve(disc("S")), math.radians(50)
    segment = half - math.sin(half) * math.cos(half)
    cut = result.cut((1, 30), (1 - 1e-7, 130))
    assert cut.length == pytest.approx(2 * math.sin(half), rel=1e-5)
    assert cut.shear == pytest.approx(segment - half, rel=2e-3)


def test_a_disc_buckles_under_even_compression():
    # The square of the first zero of the Bessel function J1.
    assert fp.buckling(disc("C"), nx=-1, ny=-1, count=1).factors[0] == pytest.approx(3.831706**2, rel=1e-4)
    with pytest.raises(fp.ModelError, match="unless nx equals ny"):
        fp.buckling(disc("C"), nx=-1)


@pytest.mark.parametrize("first", [0, 10, 30])
def test_a_disc_on_a_ring_beam_is_designed(first):
    """A column may stand where the ring closes, or where it touches the box around the disc."""
    ring = fp.Beam(start=(4, 0), end=(4, 360), width=0.3, depth=0.4)
    model = fp.Model(
        plate={"shape": "circle", "radius": 4, "E": 3e7, "nu": 0.2, "thickness": 0.2},
        beams=[ring],
        supports=[fp.PointSupport(at=(4, first + angle), size=0.3) for angle in (0, 120, 240)],
        loads=[fp.UniformLoad(q=5)],
    )
    result = fp.solve(model, tol=1e-2)
    for column in result.reactions:
        assert abs(column.force - 5 * 16 * math.pi / 3) <= column.error.force < 1e-2 * column.force
    assert result.converged
    spans = [row.peak for row in result.design().beams if row.place.startswith("span")]
    least, _, most = sorted(spans, key=lambda peak: peak.value)[-3:]
    assert most.value - least.value <= most.error + least.error < 0.02 * most.value
