"""Traffic and vehicles: the codes' values on simple spans, and envelopes beside positions that are typed as loads."""

import json
import math
import pickle

import decks
import numpy as np
import pytest
from decks import SI, SIMPLE_SPAN, simple_span
from pytest import approx
from turning import Turn
from verdicts import EC2, checks

import fdplate as fp
from fdplate._design_values.enveloping import switches
from fdplate._geometry import roads

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning", "error::RuntimeWarning")
CRANE = {"type": "vehicle", "wheels": [(0, -1, 60), (0, 1, 60), (3, -1, 20), (3, 1, 35)], "size": 0.6}


@pytest.fixture(autouse=True)
def few_tiles(monkeypatch):
    """Each tile costs a solve, and the estimate must hold for large ones too."""
    monkeypatch.setattr(roads, "_MOST_TILES", 400)


def envelope_of(data):
    return fp.solve(fp.Model.from_dict(data), tol=0.03).envelope()


def holds_its_position(data, envelope, quantity, **where):
    return decks.gap_to_typed(data, envelope, quantity, where) <= 1


@pytest.mark.parametrize(("span", "moment", "reaction"), [(10, 3227.5, 1363), (20, 7990, 1634), (30, 13927.5, 1881)])
def test_lm1_on_a_simple_span(span, moment, reaction):
    envelope = envelope_of(simple_span(span, 11, thickness=0.4))
    found = envelope.cut((span / 2, 0), (span / 2, 11)).moment
    assert (
        found.max == approx(moment, rel=6e-3)
        and abs(found.max - moment) <= found.error
        and found.min == approx(0, abs=1)
    )
    # The values are for point axles. The first axle stands 0.2 from the end, and bears on 0.6 of the deck.
    assert envelope.reaction("left").max == approx(reaction - 600 * (0.3 + 0.2) / span, rel=6e-3)


@pytest.mark.parametrize(
    ("span", "moment", "reaction", "axles"),
    [(20, 298, 66.25, 50), (40, 726.5, 86.22, 72), (60, 1352, 100.06, 72), (100, 2821.6, 118.82, 72)],
)
def test_hl93_on_a_simple_span(span, moment, reaction, axles):
    envelope = envelope_of(simple_span(span, 12, "HL-93", thickness=1.5))
    assert envelope.cut((span / 2, 0), (span / 2, 12)).moment.max == approx(1.2 * moment, rel=6e-3)
    # The first axle stands 5 inches from the end.
    found, expected = envelope.reaction("left"), 1.2 * (reaction - 1.33 * axles * 5 / 12 / span)
    assert found.max == approx(expected, rel=0.01) and found.max + found.error >= expected * (1 - 1e-4)


@pytest.mark.parametrize(("width", "lanes"), [(19, 1.2), (21, 2.0), (37, 2.55), (50, 2.6)])
def test_hl93_tries_each_number_of_lanes(width, lanes):
    found = envelope_of(simple_span(40, width, "HL-93", thickness=2)).cut((20, 0), (20, width)).moment
    assert abs(found.max - lanes * 726.5) <= min(found.error, 0.02 * found.max)


@pytest.mark.parametrize(
    ("width", "factors", "axles", "per_length"),
    [
        (5.3, None, 300, 27 + 2.3 * 2.5),
        (5.5, None, 500, 2.75 * 11.5),
        (13, {"alpha_Q1": 0.9, "alpha_q1": 4 / 3, "alpha_q2": 2.4, "alpha_qr": 1.2}, 570, 36 + 18 + 7 * 3),
    ],
)
def test_the_lanes_and_the_factors_of_lm1(width, factors, axles, per_length):
    found = envelope_of(simple_span(20, width, factors=factors)).cut((10, 0), (10, width)).moment
    assert found.max == approx(axles * 9.4 + per_length * 50, rel=6e-3)


def test_two_trucks_govern_over_a_pier():
    """The influence line of a continuous beam, with the trucks moved along it by hand."""
    span, places = 100.0, np.arange(-60, 260, 0.25)
    share = np.clip(np.minimum(places, 2 * span - places) / span, 0, 1)
    line = span * share * (1 - share**2) / 4
    truck = 32 * line + 32 * np.roll(line, -56) + 8 * np.roll(line, -112)
    two = (truck + np.roll(np.maximum.accumulate(truck[::-1])[::-1], -312))[:-312].max()
    data = simple_span(200, 12, "HL-93", thickness=4)
    data["plate"]["nu"], data["supports"] = 0.0, [{"type": "line", "start": (100, 0), "end": (100, 12)}]
    found = envelope_of(data).cut((100, 0), (100, 12), side="left").moment
    assert -found.min == approx(1.2 * 0.9 * (1.33 * two + 0.64 * span**2 / 8), rel=0.01)


@pytest.mark.parametrize(("data", "cells"), [(decks.SKEW_SLAB, (60, 36)), (decks.TWO_SPANS, (120, 36))])
def test_no_lawful_position_exceeds_the_envelope(data, cells):
    beyond, reached = zip(*decks.excesses(data, 25, 1, cells).values(), strict=True)
    assert max(beyond) <= 1 and np.median(reached) > 0.7


def test_the_governing_position_gives_the_value():
    envelope = fp.solve(fp.Model.from_dict(decks.SKEW_SLAB), tol=0.01).envelope()
    for name in ("W1", "W2", "mx at (8.6, 4.5)", "mxy at (4.6, 5)", "shear of the cut"):
        assert decks.gap_to_typed(decks.SKEW_SLAB, envelope, *decks.values_of(decks.SKEW_SLAB)[name]) <= 1
    wheels = [load for load in envelope.position("mx", at=(8.6, 4.5)) if load.name == "wheel"]
    assert sorted(round(load.q * 1.3**2) for load in wheels) == [100] * 4 + [150] * 4


def test_wood_armer_totals_come_from_one_position():
    data, ends = decks.SKEW_SLAB, ((8.6, 2), (8.6, 7))
    envelope = envelope_of(data)
    bounds = envelope.cut(*ends)
    typed = [
        decks.solved_as_typed(data, envelope.position(name, bound, cut=ends)).cut(*ends).bottom
        for name, bound in (("moment", "max"), ("twist", "min"))
    ]
    assert max(typed) - bounds.bottom.error <= bounds.bottom.max <= 1.05 * max(typed)
    assert bounds.bottom.max <= bounds.moment.max + max(bounds.twist.max, -bounds.twist.min)


def test_a_bearing_has_its_couples_with_its_force_and_may_lift():
    bearings = [each | {"k_rotation": 2e5} for each in decks.SKEW_SLAB["supports"]]
    data = decks.SKEW_SLAB | {"supports": bearings}
    result = fp.solve(fp.Model.from_dict(data), tol=0.03)
    (row,) = (row for row in result.design().columns if row.member == "W1" and "min force" in row.place)
    typed = decks.solved_as_typed(data, result.envelope().position("force", "min", support="W1")).reactions["W1"]
    assert row.force.value < 0
    for part in ("force", "moment_x", "moment_y"):
        assert row.values[part].value == approx(getattr(typed, part), rel=0.02, abs=0.2)


def test_a_turned_and_a_mirrored_deck_have_the_same_envelope():
    turn, data = Turn(37), simple_span(9, 7)
    data["loads"] = [decks.traffic(9, 3.9, 6)]
    straight = envelope_of(data).at("w", 3, 1)
    corners = [turn.point(at) for at in ((0, 0), (9, 0), (9, 7), (0, 7))]
    turned = data | {"plate": {"outline": corners, "E": 3e7, "nu": 0.2, "thickness": 0.5}}
    turned["edges"] = {"sides": ["free", "simple", "free", "simple"]}
    turned["loads"] = [data["loads"][0] | {"start": turn.point((9, 3.9)), "end": turn.point((0, 3.9))}]
    mirrored = data | {"loads": [decks.traffic(9, 3.1, 6)]}
    assert envelope_of(turned).at("w", *turn.point((3, 1))).max == approx(straight.max, rel=1e-3)
    assert envelope_of(mirrored).at("w", 6, 6).max == approx(straight.max, rel=1e-3)


def test_a_curved_deck():
    plate = {"shape": "sector", "radii": (20, 28), "angle": 35, "E": 3e7, "nu": 0.2, "thickness": 0.7}
    load = {"type": "traffic", "model": "LM1", "start": (24, 0), "end": (24, 35), "width": 7}
    data = {"units": SI, "plate": plate, "edges": {"start": "simple", "end": "simple"}, "loads": [load]}
    envelope = envelope_of(data)
    assert holds_its_position(data, envelope, "my", at=(27, 17)) and holds_its_position(
        data, envelope, "force", support="end"
    )
    at_rest = fp.solve(fp.Model.from_dict(data), tol=0.03).reactions.load
    assert at_rest == approx(1000 + math.radians(35) * (2.5 * 7 * 24 + 6.5 * 3 * 22.5), rel=1e-4)


def test_a_grillage_carries_the_whole_moment_of_its_span():
    beams = [{"name": f"G{y}", "start": (0, y), "end": (20, y), "EI": 1e6, "GJ": 1e5} for y in (1, 4)]
    beams += [{"start": (x, 1), "end": (x, 4), "EI": 1e5} for x in (0, 7, 13, 20)]
    supports = [{"type": "point", "at": (x, y)} for x in (0, 20) for y in (1, 4)]
    data = {"units": SI, "beams": beams, "supports": supports, "loads": [decks.traffic(20, 2.5, 5)]}
    envelope = envelope_of(data)
    assert holds_its_position(data, envelope, "moment", beam="G1", station=10)
    typed = decks.solved_as_typed(data, envelope.position("moment", beam="G1", station=10))
    assert sum(typed.beam(name).at(10).moment for name in ("G1", "G4")) == approx(300 * 9.4 + 32 * 50, rel=0.02)


def test_the_lid_of_a_culvert():
    tank = {"a": 8, "b": 4, "height": 3, "E": 3e7, "nu": 0.2, "walls": 0.4, "base": 0.4, "lid": 0.4}
    load = {"type": "traffic", "model": "LM1", "start": (4, -5), "end": (4, 9), "width": 6, "surfacing": 0.3}
    data = {"units": SI, "tank": tank | {"without": ["west", "east"]}, "foundation": {"k": 5e4}, "loads": [load]}
    result = fp.solve(fp.Model.from_dict(data), tol=0.03)
    assert result.reactions.total == approx(1000 + 4 * (27 + 7.5), rel=1e-6)
    lid = result.envelope().face("lid")
    typed = decks.solved_as_typed(data, lid.position("my", "min", at=(4, 2)), tol=0.03).face("lid").at(4, 2).my
    assert typed < -50 and lid.at("my", 4, 2).min == approx(typed, rel=0.02)


def test_a_vehicle_meets_the_influence_surface_in_both_directions():
    data = simple_span(10, 6) | {"loads": [CRANE | {"start": (-4, 2.5), "end": (14, 2.5)}]}
    surface, found = fp.influence(fp.Model.from_dict(data), "mx", at=(3, 2)), envelope_of(data).at("mx", 3, 2)
    ways = (CRANE["wheels"], [(-dx, -dy, force) for dx, dy, force in CRANE["wheels"]])
    peaks = [surface.envelope(wheels, [(-4, 2.5), (14, 2.5)], size=0.6).max.value for wheels in ways]
    assert abs(peaks[0] - peaks[1]) > 0.03 * found.max and found.max == approx(max(peaks), rel=0.01)


def test_a_vehicle_keeps_to_its_path_and_wanders_within_its_width():
    wheel = {"type": "vehicle", "wheels": [(0, 0, 100)], "size": 0.5, "start": (1, 4), "end": (3, 4), "width": 2}
    data = simple_span(10, 6) | {"loads": [wheel]}
    typed = decks.solved_as_typed(data, [fp.PointLoad(P=100, at=(3, 3), size=0.5)])
    assert envelope_of(data).at("w", 6, 0).max == approx(typed.at(6, 0).w, rel=2e-3)
    at_rest = decks.solved_as_typed(data, [fp.PointLoad(P=100, at=(2, 4), size=0.5)])
    assert fp.solve(fp.Model.from_dict(data), tol=0.01).at(6, 0).w == approx(at_rest.at(6, 0).w, rel=1e-3)


def test_combinations_factor_the_traffic_and_a_result_can_be_pickled(monkeypatch):
    monkeypatch.setattr(switches, "_IN_MEMORY", 100)
    monkeypatch.setattr(switches, "_AT_ONCE", 4000)
    data = simple_span(10, 11, case="T")
    data["loads"].append({"type": "uniform", "q": 10, "case": "G"})
    data["combinations"] = {"down": {"G": 1.35, "T": 1.5}, "up": {"G": 1.0, "T": -1.0}}
    result = pickle.loads(pickle.dumps(fp.solve(fp.Model.from_dict(data), tol=0.03)))
    found = result.envelope().cut((5, 0), (5, 11)).moment
    assert (found.max, found.min) == approx((1.35 * 1375 + 1.5 * 3227.5, 1375 - 3227.5), abs=6e-3 * 1.5 * 3227.5)
    assert (found.max_from, found.min_from) == ("down", "up")


def test_strength_i():
    data = simple_span(40, 12, "HL-93", thickness=2, case="LL")
    data["loads"] += [{"type": "uniform", "q": 0.3, "case": "DC"}, {"type": "uniform", "q": 0.03, "case": "DW"}]
    data["actions"] = {"DC": "permanent", "DW": "surfacing", "LL": "traffic"}
    data["design"] = {"code": "ACI", "fc": "4 ksi", "fy": "60 ksi", "cover": "2 in", "bar": "#8"}
    data["design"]["long_term"] = 3
    result = fp.solve(fp.Model.from_dict(data), tol=0.03)
    (wheel,) = checks(result.design(), "punching")
    depth = wheel.depth.value
    assert wheel.shear.value == approx(1.75 * 1.2 * 1.33 * 16) and wheel.verdict == "passes"
    # The wheel stands 2 ft from the side, so its perimeter runs out to that.
    assert wheel.perimeter.value == approx(10 / 12 + 2 * (2 + 10 / 12) + math.pi * depth / 2, rel=2e-3)
    assert wheel.stress.value == approx(1.4 * wheel.shear.value / (wheel.perimeter.value * depth), rel=2e-3)
    found = result.envelope("ULS").cut((20, 0), (20, 12)).moment
    assert found.max == approx(1.25 * 720 + 1.5 * 72 + 1.75 * 1.2 * 726.5, rel=5e-3)
    assert found.min == approx(0.9 * 720 + 0.65 * 72, rel=1e-3)


def test_a_deck_is_designed(tmp_path):
    data = simple_span(10, 7, thickness=0.6, case="T", surfacing=0.1)
    data["plate"]["b"], data["loads"][0]["start"], data["loads"][0]["end"] = 12, (0, 6), (10, 6)
    data["loads"].append({"type": "self_weight", "unit_weight": 25, "case": "G"})
    data |= {"actions": {"G": "permanent", "T": "traffic"}, "design": EC2}
    tables = fp.solve(fp.Model.from_dict(data), tol=0.03).design()
    assert not tables.strips and not tables.columns
    (middle,) = (row for row in tables.sections if row.group == "ULS" and row.place == "middle")
    assert middle.moment_max.value == approx(1.35 * (180 * 12.5 + 500 * 4.4 + 37 * 12.5), rel=5e-3)
    (wheel,) = (row for row in checks(tables, "punching") if row.member == "traffic")
    perimeter = 4 * 0.6 + 4 * math.pi * wheel.depth.value
    assert wheel.stress.value == approx(1.35 * 150 / (perimeter * wheel.depth.value), rel=2e-3)
    assert {row.place for row in checks(tables, "deflection")} == {"total"}
    tables.save(tmp_path / "deck.html")
    page = (tmp_path / "deck.html").read_text(encoding="utf-8")
    for words in ("over its influence surface", "Sections along the deck", "Sections across the deck", "braking"):
        assert words in page


def test_supports_that_could_let_go_are_solved_if_none_does():
    data = decks.SKEW_SLAB | {"supports": [each | {"tensionless": True} for each in decks.SKEW_SLAB["supports"]]}
    with pytest.raises(fp.ModelError, match=r"loads\[0\]: [WE]\d lets go under all loads"):
        fp.solve(fp.Model.from_dict(data), tol=0.03)
    heavy = {"loads": [*data["loads"], {"type": "uniform", "q": 30}]}
    assert envelope_of(data | heavy).reaction("W1").min == approx(
        envelope_of(decks.SKEW_SLAB | heavy).reaction("W1").min
    )


def test_an_edge_that_would_lift_is_refused():
    data = simple_span(20, 4) | {"edges": SIMPLE_SPAN | {"left": {"k": 1e6, "tensionless": True}}}
    data["supports"] = [{"type": "line", "start": (8, 0), "end": (8, 4)}]
    with pytest.raises(fp.ModelError, match="left lets go"):
        fp.solve(fp.Model.from_dict(data), tol=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"width": 2.9, "name": "A7"}, r"loads\[0\].width \('A7'\): the carriageway is too narrow for a lane of LM1"),
        ({"start": (0, 30), "end": (10, 30), "name": "A7"}, r"loads\[0\] \('A7'\): the carriageway lies off the deck"),
        ({"start": (20, 3), "end": (30, 3)}, "lies off the deck"),
        ({"start": (0, 4), "end": (10, 4)}, "lies off the side of the deck by 1"),
        ({"start": (5, 1), "end": (5, 5), "through": (7, 3)}, "wider than its bend allows"),
        ({"end": (0, 3)}, "is the same point as start"),
        ({"model": "LM2"}, "is not known"),
        ({"factors": {"alpha_1": 1}}, "Choose from alpha_Q1"),
        ({"surfacing": 80}, "Check the units"),
    ],
)
def test_wrong_traffic_is_refused(changes, message):
    data = simple_span(10, 6)
    with pytest.raises(fp.ModelError, match=message):
        fp.solve(fp.Model.from_dict(data | {"loads": [data["loads"][0] | changes]}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wheels": [(0, 1)]}, "is not 1 to 100 wheels"),
        ({"wheels": [(0, 1, -5)]}, "wheels"),
        ({"start": (0, 30), "end": (10, 30)}, "the vehicle lies off the deck"),
    ],
)
def test_a_wrong_vehicle_is_refused(changes, message):
    load = CRANE | {"start": (0, 3), "end": (10, 3)} | changes
    with pytest.raises(fp.ModelError, match=message):
        fp.solve(fp.Model.from_dict(simple_span(10, 6) | {"loads": [load]}))


def test_traffic_needs_units():
    with pytest.raises(fp.ModelError, match="needs known units"):
        fp.Model.from_dict(simple_span(10, 6) | {"units": None})


def test_a_file_names_its_carriageway_once(tmp_path):
    data = simple_span(10, 6, name="A7")
    data["loads"][0]["width"] = 2
    (tmp_path / "deck.json").write_text(json.dumps(data))
    with pytest.raises(fp.ModelError, match=r"loads\[0\].width \('A7'\): the"):
        fp.read_model(tmp_path / "deck.json")


def test_wheels_may_carry_their_units():
    load = CRANE | {"start": (0, 3), "end": (10, 3), "size": "600 mm", "wheels": [("1200 mm", 0, "0.1 MN")] * 3}
    (vehicle,) = fp.Model.from_dict(simple_span(10, 6) | {"loads": [load]}).loads
    assert (vehicle.wheels, vehicle.size) == (((1.2, 0, 100),) * 3, 0.6)
