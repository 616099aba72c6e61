"""The composite deck series against reference decks, beam theory, statics and reciprocity."""

import doctest
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from fdplate.crosscheck import okamura
from fdplate.crosscheck.okamura import CrossBeam, Girder, Patch

DECKS = json.loads((Path(__file__).parents[1] / "data" / "okamura.json").read_text())["decks"]
CASES = [
    pytest.param(name, case, id=f"{name}-{case['variant']}-{case['load']}")
    for name, deck in DECKS.items()
    for case in deck["results"]
]
STEEL = [Girder(y=y, EI=1.4e6, EA=6e6, offset=0.7) for y in (1, 4, 7)]
WHEEL = Patch(q=400, x=(7, 8), y=(2, 3))


def solve(**changes):
    deck = {"span": 20, "width": 8, "thickness": 0.2, "E": 3e7, "nu": 0.2, "girders": STEEL}
    return okamura.solve(**deck | {"loads": [WHEEL], "harmonics": 400, "blocks": 12} | changes)


def unbonded(*stretches):
    return [replace(girder, unbonded=stretches) for girder in STEEL]


def gauss(*limits):
    nodes, weights = np.polynomial.legendre.leggauss(16)
    start, half = np.array(limits[:-1])[:, None], np.diff(limits)[:, None] / 2
    return (start + half * (1 + nodes)).ravel(), (half * weights).ravel()


def reference_values(name, case, **options):
    deck = DECKS[name]
    slab, variant = deck["definition"], deck["variants"][case["variant"]]
    loose = variant.get("unbonded", {"girders": []})
    girders = [
        Girder(
            y=g["y"],
            EI=g["E"] * g["I"],
            EA=g["E"] * g["A"] * variant["composite"],
            offset=g["e"],
            unbonded=[loose["x"]] if number in loose["girders"] else [],
        )
        for number, g in enumerate(slab["girders"], 1)
    ]
    solution = okamura.solve(
        **{key: slab[key] for key in ("span", "width", "E", "nu")},
        thickness=slab["h"],
        girders=girders,
        loads=[Patch(**deck["loads"][case["load"]])],
        cross_beams=[CrossBeam(**variant["cross_beam"])] if "cross_beam" in variant else [],
        **options,
    )
    along = [solution.girder(n, deck["stations_x"]) for n in range(len(girders))]
    points = solution.at(*np.transpose(deck["slab_points"]))
    values = {f"girder_{key}": np.transpose([getattr(girder, key) for girder in along]) for key in "wNM"}
    values |= {f"slab_{key}": getattr(points, key.lower()) for key in ("w", "Mx", "My", "Nx")}
    if "cross_beam" in variant:
        y = np.array([girder.y for girder in girders])
        values["cross_beam_M_mid_bay"] = solution.cross_beam_moment(0, (y[1:] + y[:-1]) / 2)
    return values


@pytest.mark.parametrize(("name", "case"), CASES)
def test_reference_decks(name, case):
    values = reference_values(name, case)
    in_blocks = case["variant"] not in ("composite", "non_composite")
    for key, entry in case["values"].items():
        expected = np.array(entry["recomputed"])
        floor = (1e-4 if key.endswith("_w") else 1e-3) if in_blocks else 0
        tolerance = max(floor, 2 * entry["uncertainty"]) * np.abs(expected).max()
        np.testing.assert_allclose(values[key], expected, rtol=0, atol=tolerance, err_msg=key)


def test_slip_converges_at_first_order_to_the_reference():
    case = DECKS["A"]["results"][-1]
    entry = case["values"]["girder_w"]
    coarse, medium, fine = (
        reference_values("A", case, harmonics=count, blocks=128)["girder_w"] for count in (2000, 4000, 8000)
    )
    assert np.abs(coarse - medium).max() / np.abs(medium - fine).max() == pytest.approx(2, rel=0.1)
    tolerance = 2 * entry["uncertainty"] * fine.max()
    np.testing.assert_allclose(fine, entry["recomputed"], rtol=0, atol=tolerance)


@pytest.mark.parametrize("lines", [(1, 4, 7), (0, 4, 8)])
def test_a_long_deck_is_a_beam_of_the_transformed_section(lines):
    span, slab_EA, steel_EA = 400, 3e7 * 8 * 0.2, 3 * 6e6
    series_EA = 1 / (1 / slab_EA + 1 / steel_EA)
    EI = 3 * 1.4e6 + 3e7 * 8 * 0.2**3 / 12 + series_EA * 0.7**2
    deck = solve(span=span, girders=[replace(STEEL[0], y=y) for y in lines], loads=[Patch(q=1)])
    middle = [deck.girder(n, span / 2) for n in range(3)]
    assert np.mean([girder.w for girder in middle]) == pytest.approx(5 * 8 * span**4 / (384 * EI), rel=2e-4)
    assert sum(girder.N for girder in middle) == pytest.approx(span**2 * series_EA * 0.7 / EI, rel=2e-4)


def test_a_slab_alone_without_poisson_effect_is_a_beam():
    point = solve(girders=[], nu=0, loads=[Patch(q=1)]).at(10, 3)
    assert point.w == pytest.approx(5 * 20**4 / (384 * 3e7 * 0.2**3 / 12))
    assert point.mx == pytest.approx(20**2 / 8)


MIXED = (
    Girder(y=8, EI=2e6, EA=5e6, offset=0.9),
    Girder(y=0, EI=1e6, EA=6e6, offset=0.7, unbonded=[(0, 2), (9, 13), (12, 15)]),
    Girder(y=5, EI=1.4e6),
)
CROSS_BEAMS = (CrossBeam(x=6, EI=3e5), CrossBeam(x=14, EI=1e5))


@cache
def mixed_deck(load=WHEEL):
    return solve(girders=MIXED, cross_beams=CROSS_BEAMS, loads=[load], harmonics=800)


def test_a_section_balances_the_static_moment():
    deck, (y, weights) = mixed_deck(), gauss(0, 2, 5, 8)
    slab, girders = deck.at(11, y), [deck.girder(n, 11) for n in range(3)]
    assert slab.nx @ weights == pytest.approx(-sum(girder.N for girder in girders), rel=1e-6)
    carried = sum(values.M + values.N * girder.offset for values, girder in zip(girders, MIXED, strict=True))
    assert slab.mx @ weights + carried == pytest.approx(400 * 7.5 * 9 / 20, rel=1e-6)


def test_membrane_forces_balance_and_twist_follows_the_deflection():
    step = 1e-3
    offsets = np.array([-step, 0, step])
    slab = mixed_deck().at(4 + offsets[:, None], 6.5 + offsets)
    assert slab.nx[2, 1] - slab.nx[0, 1] == pytest.approx(slab.nxy[1, 0] - slab.nxy[1, 2], rel=1e-4)
    assert slab.ny[1, 2] - slab.ny[1, 0] == pytest.approx(slab.nxy[0, 1] - slab.nxy[2, 1], rel=1e-4)
    twist = (slab.w[2, 2] - slab.w[2, 0] - slab.w[0, 2] + slab.w[0, 0]) / (2 * step) ** 2
    assert slab.mxy[1, 1] == pytest.approx(-3e7 * 0.2**3 / (12 * 1.2) * twist, rel=1e-4)


def test_edge_shear_is_zero_or_feeds_the_edge_girder():
    free = solve().at(4, [0, 8])
    np.testing.assert_allclose([free.my, free.ny, free.nxy], 0, atol=1e-9)
    before, after = mixed_deck().girder(0, [3.999, 4.001]).N
    assert mixed_deck().at(4, 8).nxy == pytest.approx((after - before) / 0.002, rel=1e-4)


def test_reciprocity_with_cross_beams_and_slip():
    other = Patch(q=400, x=(15, 16), y=(6, 7))

    def work(load, on):
        (x, dx), (y, dy) = gauss(*on.x), gauss(*on.y)
        return dy @ mixed_deck(load).at(x, y[:, None]).w @ dx

    assert work(WHEEL, other) == pytest.approx(work(other, WHEEL), rel=1e-4)


@pytest.mark.parametrize("index", [0, 1])
def test_a_cross_beam_bends_with_the_slab(index):
    deck, beam = mixed_deck(), CROSS_BEAMS[index]
    left, middle, right = deck.at(beam.x, [0, 4, 8]).w
    y, weights = gauss(0, 4, 5, 8)
    sag = (deck.cross_beam_moment(index, y) * np.minimum(y, 8 - y) / 2) @ weights / beam.EI
    assert sag == pytest.approx(middle - (left + right) / 2, rel=1e-3)
    np.testing.assert_allclose(deck.cross_beam_moment(index, [0, 8]), 0, atol=1e-8)


def test_axial_force_is_constant_where_a_girder_slips():
    loose_end, *middle = mixed_deck().girder(1, [1, 10, 12.5, 14]).N
    np.testing.assert_allclose(middle, middle[0], rtol=1e-5)
    assert abs(loose_end) < 1e-5 * middle[0]


def test_limits_of_an_unbonded_stretch():
    x = [3, 7.5, 12]
    loose = solve(girders=[replace(girder, EA=0) for girder in STEEL]).girder(0, x)
    np.testing.assert_allclose(solve(girders=unbonded((0, 20))).girder(0, x).M, loose.M)
    nearly = solve(girders=unbonded((16, 16.01)), harmonics=1000, blocks=48).girder(0, x)
    np.testing.assert_allclose(nearly.w, solve().girder(0, x).w, rtol=1e-5)


def test_loads_add_up():
    halves = [replace(WHEEL, y=(2, 2.3)), replace(WHEEL, y=(2.3, 3))]
    assert solve(loads=halves).at(7.5, 2.3).my == pytest.approx(solve().at(7.5, 2.3).my)
    assert solve(loads=[]).at(7.5, 2.3).w == 0


def test_newtons_and_millimetres_give_the_same_deck():
    girders = [
        Girder(y=1e3 * g.y, EI=1e9 * g.EI, EA=1e3 * g.EA, offset=1e3 * g.offset, unbonded=1e3 * np.array(g.unbonded))
        for g in MIXED
    ]
    deck = solve(
        span=20e3,
        width=8e3,
        thickness=200,
        E=3e4,
        girders=girders,
        cross_beams=[CrossBeam(x=1e3 * beam.x, EI=1e9 * beam.EI) for beam in CROSS_BEAMS],
        loads=[Patch(q=0.4, x=(7e3, 8e3), y=(2e3, 3e3))],
        harmonics=800,
    )
    assert deck.cross_beam_moment(0, 3e3) == pytest.approx(1e6 * mixed_deck().cross_beam_moment(0, 3))
    np.testing.assert_allclose(deck.girder(1, 5e3).N, 1e3 * mixed_deck().girder(1, 5).N, rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"span": 0}, "span"),
        ({"thickness": float("nan")}, "thickness"),
        ({"E": "3e7"}, "E must"),
        ({"nu": 0.7}, "nu"),
        ({"harmonics": 10.5}, "harmonics"),
        ({"blocks": 0}, "blocks"),
        ({"girders": STEEL[0]}, "girders must be a list"),
        ({"girders": STEEL * 2}, "different y"),
        ({"girders": [Girder(y=9, EI=1)]}, r"girders\[0\].y"),
        ({"girders": [Girder(y=1, EI=1, EA=-1)]}, r"girders\[0\].EA"),
        ({"girders": unbonded(6, 14)}, r"girders\[0\].unbonded\[0\]"),
        ({"girders": unbonded((14, 6))}, r"girders\[0\].unbonded\[0\]"),
        ({"girders": unbonded((0.001, 6))}, "raise harmonics"),
        ({"loads": [Patch(q=1, y=(7, 9))]}, r"loads\[0\].y"),
        ({"cross_beams": [CrossBeam(x=20, EI=1)]}, r"cross_beams\[0\].x"),
        ({"cross_beams": [CrossBeam(x=5, EI=0)]}, r"cross_beams\[0\].EI"),
        ({"cross_beams": CROSS_BEAMS * 2}, "different x"),
        ({"cross_beams": CROSS_BEAMS, "girders": STEEL[:1]}, "two girders"),
    ],
)
def test_bad_input_names_the_field(changes, field):
    with pytest.raises(ValueError, match=field):
        solve(**changes)


@pytest.mark.parametrize(
    ("method", "arguments", "field"),
    [
        ("at", (21, 1), "x must"),
        ("at", (1, float("nan")), "y must"),
        ("at", ([1, 2], [1, 2, 3]), "x and y"),
        ("girder", (3, 1), "index"),
        ("cross_beam_moment", (2, 1), "index"),
        ("cross_beam_moment", (0, 9), "y must"),
    ],
)
def test_bad_query_names_the_field(method, arguments, field):
    with pytest.raises(ValueError, match=field):
        getattr(mixed_deck(), method)(*arguments)


def test_docstring_example():
    assert doctest.testmod(okamura).failed == 0
