"""The checks for strength under one group of loadings, in the order in which they depend on each other.

Bending finds the steel. Punching counts on that, and claims the slab round each force. One-way shear sweeps the rest.
"""

from functools import partial

import numpy as np

from fdplate._checks import bands, beams, bending, claims, punching, refining, service
from fdplate._checks.rows import BEAM_BENDING, PUNCHING, Check
from fdplate._checks.shear import OneWayShear
from fdplate._checks.steel_map import Lattice, SteelMap
from fdplate._design import strips, walls
from fdplate._design.controls import Controls
from fdplate._design.envelopes import Loadings
from fdplate._design.paper import Paper, as_points, places_in
from fdplate._design.rows import Row
from fdplate._design.tables import Tables
from fdplate._results.steel import LAYERS, Layer


def checks(controls: Controls, group: Loadings, own: Tables) -> list[Check]:
    """The strips of the group's `own` tables get their steel, and its perimeters their stresses."""
    paper, set_out = controls.paper, controls.set_out
    of_beams = partial(beams.checks, set_out)
    stages: list[tuple[refining.Stage, list[Check]]] = [(of_beams, of_beams(group))]
    if not set_out.plan.sections:
        return refining.resolved(paper, group, stages) + service.in_tension(set_out, group)
    lattice = Lattice(paper, group, set_out.shapes[: len(set_out.supports)])
    own["strips"], in_bending, steel = _bending(controls, group, own, lattice)
    _place_beam_bars(paper, steel, stages[0][1])
    tried = punching.trials(controls, group, steel)
    one_way = OneWayShear(controls, claims.of(controls, tried), steel)

    def bending_again(finer: Loadings) -> list[Check]:
        again = {"strips": strips.rows(set_out, [finer]), "walls": walls.rows(set_out, [finer])}
        return _bending(controls, finer, own | again, lattice)[1]

    def at_columns(loadings: Loadings, tried: list[punching.Trial] | None = None) -> list[Check]:
        found = punching.checks(controls, loadings, tried or punching.trials(controls, loadings, steel))
        return found + bands.at_columns(controls, loadings, found)

    stages = [
        (bending_again, in_bending),
        (at_columns, at_columns(group, tried)),
        (one_way.checks, one_way.checks(group)),
        *stages,
    ]
    found = refining.resolved(paper, group, stages)
    own["punching"] = [each for each in found if each.check == PUNCHING and "shear" in each.values]
    punched = {name for each in own["punching"] for name in (each.member, *each.member.split(" + "))}
    own["not_assessed"] = [row for row in own["not_assessed"] if row.member not in punched]
    return found + service.in_tension(set_out, group)


def _bending(
    controls: Controls, group: Loadings, own: Tables, lattice: Lattice
) -> tuple[list[Row], list[Check], SteelMap]:
    """The strips with their steel, the checks of the slab in bending, and the steel that shear may count on."""
    paper, steel = controls.paper, SteelMap(controls.paper, lattice)
    with_steel, found = bending.of_strips(paper, own["strips"])
    if own["slab"]:
        peaks = bending.of_slab(paper, group)
        for check in peaks:
            layer = next(each for each in LAYERS if each.name == check._part)
            steel.place_on_lattice(layer, np.minimum(lattice.needed[layer], check.steel.value))
        return with_steel, found + peaks, steel
    for row in (row for row in with_steel if row._part != "own"):
        for layer in (layer for layer in LAYERS if layer.axis == row._along):
            steel.place(layer, row._covers, row.values[f"steel_{layer.face}"].value)
    over_columns = bands.over_columns(controls, group)
    peaks = bands.at_peaks(paper, group, steel, over_columns)
    return with_steel, found + bending.at_walls(paper, group, own["walls"]) + over_columns + peaks, steel


def _place_beam_bars(paper: Paper, steel: SteelMap, of_beams: list[Check]) -> None:
    """The bars of a band beam count in the punching through it."""
    bodies = {each.name: each for each in paper.bearers if not each.wall}
    for check in (each for each in of_beams if each.check == BEAM_BENDING and "steel" in each.values):
        beam, ends = bodies[check.member], places_in(check._shape)
        way = (ends[-1] - ends[0]) / paper.bars
        assert check.at
        near = as_points(complex(*check.at)).buffer(check._shape.length / 4)
        layer = Layer(check._part, int(abs(way.imag) > abs(way.real)))
        steel.place(layer, beam.body.intersection(near), check.steel.value / beam.width)
