"""Okamura's slab, composite with its girders."""

import numpy as np
import paper_models
import pytest
import twins
from plates import UNIFORM, corners, rectangle

import fdplate as fp
from fdplate.crosscheck import okamura

pytestmark = pytest.mark.filterwarnings("ignore:The span")
DECKS = twins.read("okamura")["decks"]
SLAB = {"E": 3e7, "nu": 0.2, "thickness": 0.2}
GIRDER = {"start": (0, 1), "end": (10, 1), "EI": 1e5, "EA": 4e6, "offset": 0.5}


@pytest.mark.parametrize(
    ("name", "variant"), [(name, variant) for name in DECKS for variant in DECKS[name]["variants"]]
)
def test_reference_decks(name, variant):
    deck = DECKS[name]
    model = paper_models.okamura_deck(deck, variant)
    solved = fp.solve(model)
    for entry in (entry for entry in deck["results"] if entry["variant"] == variant):
        result = solved[entry["load"]]
        assert result.converged
        count, y = (len(deck["definition"]["girders"]), np.array([g["y"] for g in deck["definition"]["girders"]]))
        girders = [result.beam(k).at(deck["stations_x"]) for k in range(count)]
        slab = result.at(*np.array(deck["slab_points"]).T)
        found = {
            f"girder_{key}": np.array([getattr(g, a) for g in girders]).T
            for key, a in (("w", "w"), ("N", "axial"), ("M", "moment"))
        }
        found |= {"slab_w": slab.w, "slab_Mx": slab.mx, "slab_My": slab.my, "slab_Nx": slab.nx}
        if len(model.beams) > count:
            found["cross_beam_M_mid_bay"] = result.beam(count).at((y[1:] + y[:-1]) / 2).moment
        for key, reference in entry["values"].items():
            exact = np.array(reference["recomputed"])
            limit = 1e-3 if key.endswith("_w") else max(3e-3, 2 * reference["uncertainty"])
            assert np.abs(found[key] - exact).max() <= limit * np.abs(exact).max(), (entry["load"], key)
    span, width = model.plate.a, model.plate.b
    section = solved["uniform"].cut((span / 4, 0), (span / 4, width))
    assert section.section_moment == pytest.approx(10 * width * 3 * span**2 / 32, rel=1e-4)
    assert section.section_shear == pytest.approx(10 * width * span / 4, rel=1e-3)
    assert section.section_axial == pytest.approx(0, abs=1e-4 * section.section_moment)


def deck(beams=(GIRDER,), loads=(UNIFORM,), **tables):
    tables = {"in_plane": {"left": "tangential", "right": "tangential"}} | tables
    return rectangle("SSFF", loads, a=10, b=2, plate=SLAB, beams=beams, **tables)


def test_a_bonded_deck_is_exact_on_even_leaves():
    girder = okamura.Girder(y=1, EI=1e5, EA=4e6, offset=0.5)
    exact = (
        okamura.solve(span=10, width=2, girders=[girder], loads=[okamura.Patch(q=1)], harmonics=20000, **SLAB)
        .at(5, 1)
        .w
    )
    assert fp.solve(deck(), cells=(32, 32)).at(5, 1).w == pytest.approx(exact, rel=1e-7)


def test_no_offset_is_not_composite():
    plain = fp.solve(deck([{"start": (0, 1), "end": (10, 1), "EI": 1e5}]), cells=8).at(5, 0).w
    assert fp.solve(deck([GIRDER | {"offset": 0}]), cells=8).at(5, 0).w == plain
    assert fp.solve(deck([GIRDER | {"offset": 1e-7}]), cells=8).at(5, 0).w == pytest.approx(plain, rel=1e-9)
    assert fp.solve(deck([GIRDER | {"unbonded": [(0, 10)]}]), cells=8).at(5, 0).w == pytest.approx(plain, rel=1e-9)


def test_a_kerb_is_a_girder_turned_over():
    below, above = (fp.solve(deck([GIRDER | {"offset": e}]), cells=8) for e in (0.5, -0.5))
    assert above.at(5, 0).w == pytest.approx(below.at(5, 0).w)
    assert above.beam(0).at(5).axial == pytest.approx(-below.beam(0).at(5).axial)
    assert below.beam(0).at(5).axial > 0 > below.at(5, 0).nx


def test_a_narrow_deck_is_a_t_beam():
    result = fp.solve(deck())
    slab = 3e7 * 0.2 * 2
    series = slab * 4e6 / (slab + 4e6)
    rigidity = 1e5 + 3e7 * 2 * 0.2**3 / 12 + series * 0.25
    girder, top = result.beam(0), result.at(5, 0.5)
    assert girder.at(5).axial == pytest.approx(series * 0.5 * 25 / rigidity, rel=0.02)
    assert girder.at(2.5).interface_shear == pytest.approx(series * 0.5 * 5 / rigidity, rel=0.02)
    assert top.sx_top == pytest.approx(top.nx / 0.2 - 6 * top.mx / 0.04)
    assert 0.9 * 2 < girder.effective_width(5) < 2


def test_effective_width_and_shares_against_the_series():
    girders = [okamura.Girder(y=y, EI=1e5, EA=4e6, offset=0.5) for y in (1.5, 4.5)]
    data = {"span": 8, "width": 6, "girders": girders, "loads": [okamura.Patch(q=1, y=(0, 3))], **SLAB}
    result, exact = fp.solve(twins.deck(**data)), okamura.solve(**data)
    y = np.linspace(0, 3, 601)
    assert result.beam(0).effective_width(4) == pytest.approx(
        np.trapezoid(exact.at(4, y).nx, y) / exact.at(4, 1.5).nx, rel=1e-3
    )
    moments = np.array([exact.girder(k, 4).M + 0.5 * exact.girder(k, 4).N for k in (0, 1)])
    assert list(result.girder_shares(x=4).values()) == pytest.approx(moments / moments.sum(), rel=1e-3)


def test_the_interface_shear_is_a_mean_where_the_bond_ends():
    result = fp.solve(deck([GIRDER | {"unbonded": [(1, 4)]}]), tol=2e-2)
    assert result.beam(0).at(4, side="right").error.interface_shear == np.inf
    peak = result.to_dict()["beams"][0]["interface_shear"]["max"]
    assert peak["near_singular"] and peak["at"] in (1, 4)
    side = 1 if peak["at"] == 4 else -1
    axial = result.beam(0).at([peak["at"], peak["at"] + side * peak["width"]]).axial
    assert peak["value"] == pytest.approx(side * np.diff(axial)[0] / peak["width"], abs=peak["error"])
    assert np.ptp(result.beam(0).at([1.5, 2.5, 3.5]).axial) == 0


def test_braking():
    braking = [fp.HorizontalLoad(px=3, x=(6, 8))]
    result = fp.solve(deck(loads=braking, in_plane={"left": "fixed"}), tol=1e-2)
    assert result.cut((3, 0), (3, 2)).section_axial == pytest.approx(12, rel=1e-3)
    assert result.reactions["right"].force == pytest.approx(12 * 0.1 / 10, rel=1e-9)
    assert result.cut((7, 0), (7, 2)).section_shear == pytest.approx(-0.12, rel=0.02)
    with pytest.raises(fp.ModelError, match="in_plane: nothing resists"):
        fp.solve(deck(loads=braking))


@pytest.mark.parametrize("continuous", [False, True])
def test_on_columns_or_continuous_the_section_balances(continuous):
    if continuous:
        result = fp.solve(deck(supports=[fp.LineSupport(start=(5, 0), end=(5, 2))]), tol=1e-2)
        left = result.reactions["left"].force
    else:
        result = fp.solve(rectangle("FFFF", a=10, b=2, plate=SLAB, beams=[GIRDER], supports=corners(10, 2)), tol=1e-2)
        left = 10
    section = result.cut((3, 0), (3, 2))
    assert section.section_moment == pytest.approx(3 * left - 9, rel=1e-3)
    assert section.section_axial == pytest.approx(0, abs=section.error.section_axial)


def test_what_is_not_supported_says_so():
    with pytest.raises(fp.ModelError, match="not supported on an orthotropic"):
        rectangle(a=10, plate={"Dx": 1, "Dy": 1, "D1": 0, "Dxy": 1, "thickness": 0.1}, beams=[GIRDER])
    with pytest.raises(fp.ModelError, match="needs the thickness"):
        rectangle(a=10, beams=[GIRDER])
    with pytest.raises(fp.ModelError, match="EA"):
        fp.Beam(start=(0, 0), end=(1, 0), EI=1, offset=0.5)
