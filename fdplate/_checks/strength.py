"""The design for strength under one group of loadings, in the order in which its parts depend on each other.

Bending says what steel is needed, and bars are chosen for that and for cracks. Punching counts on those, and claims
the slab round each force. One-way shear sweeps the rest. Where a few more bars spare links, they are chosen again.
"""

from functools import partial
from typing import NamedTuple

from fdplate._bars.choice import Chooser
from fdplate._bars.cracks import CrackControl
from fdplate._bars.demand import Demand, Need, SectionDemand
from fdplate._bars.in_beams import SpanBars
from fdplate._bars.lattice import Lattice
from fdplate._bars.layout import BarLayout
from fdplate._checks import refining
from fdplate._checks.flexure import bands, beams, bending, placed
from fdplate._checks.in_shear import ShearSteel
from fdplate._checks.one_way_shear.shear import OneWayShear
from fdplate._checks.punching_shear import claims, punching, wheels
from fdplate._checks.punching_shear.punching_trials import Trial, trials
from fdplate._checks.rows import PUNCHING, Check
from fdplate._checks.serviceability import crack_widths, service
from fdplate._design_values.control_perimeters.controls import ControlPerimeters
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.members import strips, walls
from fdplate._design_values.rows import Row
from fdplate._design_values.tables import Tables


class Designed(NamedTuple):
    """The `checks` of a face, with the `layout` of the bars in its slab and the bars in the `spans` of its beams.

    In its `tables` the strips have their steel, and the perimeters their stresses.
    """

    checks: list[Check]
    tables: Tables
    layout: BarLayout | None
    spans: list[SpanBars]


class _InBending(NamedTuple):
    """The rows of the `strips` with their steel, the checks of all their sections, and the `others` in bending."""

    strips: list[Row]
    of_strips: list[Check]
    others: list[Check]


def design(controls: ControlPerimeters, group: Loadings, tables: Tables) -> Designed:
    """The design of a face for strength, from the design `tables` of one group of loadings."""
    geometry, set_out, name = controls.geometry, controls.set_out, group.first.model._combined.crack_widths
    in_service = envelopes.of(group.first.under(), name) if name else None
    of_beams = beams.Beams(set_out, in_service)
    stages: list[tuple[refining.Stage, list[Check]]] = [(of_beams.checks, of_beams.checks(group))]
    layout = None
    if set_out.plan.has_slab:
        slab = _Slab(controls, group, tables, in_service, stages[0][1])
        layout, tables, stages = slab.layout, tables | {"strips": slab.strips}, [*slab.stages, *stages]
    checks = refining.resolved(geometry, group, stages)
    through_slab = [check for check in checks if check.check == PUNCHING and "shear" in check.values]
    punched = {name for check in through_slab for name in (check.member, *check.member.split(" + "))}
    tables = tables | {"punching": list[Row](through_slab)}
    tables["not_assessed"] = [row for row in tables["not_assessed"] if row.member not in punched]
    return Designed(checks + service.in_tension(set_out, group), tables, layout, of_beams.spans)


class _Slab:
    """The `layout` of a slab, and its checks as `stages` that can be made again on a finer grid."""

    def __init__(
        self,
        controls: ControlPerimeters,
        group: Loadings,
        tables: Tables,
        in_service: Loadings | None,
        of_beams: list[Check],
    ) -> None:
        set_out, typed = controls.set_out, BarLayout.as_typed(controls.plan)
        self._controls, self._tables, self._of_beams = controls, tables, of_beams
        lattice = Lattice(controls.geometry, group.first, set_out.shapes[: len(set_out.supports)])
        self._need = Need(lattice, group)
        cracks = CrackControl(lattice, in_service) if in_service else None
        in_bending = self._bending(group, tables, self._need)
        self._demand, self.strips = Demand(self._need, typed), in_bending.strips
        self._chooser = Chooser(self._demand, cracks, group.first.grid.face.span)
        self.layout = typed
        self._provide(self._asked_by(in_bending.of_strips + in_bending.others))
        tried = trials(controls, group, self._steel())
        self._one_way = OneWayShear(controls, claims.of(controls, tried), self._need)
        at_columns = bands.at_columns(controls, group, [trial.check for trial in tried])
        sparing = [*punching.sparing(controls, tried, self._steel()), *self._one_way.sparing(group, self._steel())]
        if self._provide(self._asked_by(at_columns) + sparing):
            tried = [trial.again(self._steel()) for trial in tried]
        self.stages: list[tuple[refining.Stage, list[Check]]] = [
            (self._in_bending_again, self._against_bars(in_bending, self._need)),
            (self._at_columns, self._at_columns(group, tried, at_columns)),
            (partial(self._one_way.checks, steel=self._steel()), self._one_way.checks(group, self._steel())),
            (self._under_wheels, self._under_wheels(group)),
        ]
        if cracks:
            self.stages.append((partial(self._cracks_again, cracks), crack_widths.checks(cracks, self.layout)))

    def _steel(self) -> ShearSteel:
        """The bars as they are now chosen, for shear to count on."""
        return ShearSteel(self._need.lattice, self.layout, self._of_beams)

    def _under_wheels(self, group: Loadings) -> list[Check]:
        return wheels.checks(self._controls.geometry, group, self._steel())

    def _asked_by(self, checks: list[Check]) -> list[SectionDemand]:
        """The steel that some checks in bending need."""
        return [section for check in checks for section in placed.sections_of(self._need, check)]

    def _provide(self, sections: list[SectionDemand]) -> bool:
        """Choose bars that are also enough for some sections, if bars may be added. It says whether they changed."""
        design, before = self._controls.plan.model.design, self.layout.zones
        if design and design.add_bars:
            for section in sections:
                self._demand.require(section)
            self.layout = self._chooser.layout()
        return len(before) != len(self.layout.zones) or any(
            a is not b for a, b in zip(before, self.layout.zones, strict=True)
        )

    def _bending(self, group: Loadings, tables: Tables, need: Need) -> _InBending:
        """The checks in bending, before any bars are chosen."""
        geometry = self._controls.geometry
        with_steel, of_strips = bending.of_strips(geometry, tables["strips"])
        if tables["slab"]:
            return _InBending(with_steel, of_strips, bending.of_slab(geometry, group))
        over_columns = bands.over_columns(self._controls, group)
        at_peaks = bands.at_peaks(need, group, with_steel, over_columns)
        return _InBending(
            with_steel, of_strips, bending.at_walls(geometry, group, tables["walls"]) + over_columns + at_peaks
        )

    def _against_bars(self, in_bending: _InBending, need: Need) -> list[Check]:
        """The checks in bending against the bars that are placed."""
        of_strips, others = (
            [placed.against(need, self.layout, check) for check in checks] for checks in in_bending[1:]
        )
        return bending.worst_of_each(of_strips) + others + placed.everywhere(need, self.layout)

    def _in_bending_again(self, finer: Loadings) -> list[Check]:
        """The checks in bending on a finer grid, with the same bars."""
        set_out, need = self._controls.set_out, Need(self._need.lattice, finer)
        again = {"strips": strips.rows(set_out, [finer]), "walls": walls.rows(set_out, [finer])}
        return self._against_bars(self._bending(finer, self._tables | again, need), need)

    def _at_columns(
        self, group: Loadings, tried: list[Trial] | None = None, in_bending: list[Check] | None = None
    ) -> list[Check]:
        """The checks in punching, and those of the bars that pass the columns' moments."""
        controls = self._controls
        tried = trials(controls, group, self._steel()) if tried is None else tried
        if in_bending is None:
            in_bending = bands.at_columns(controls, group, [trial.check for trial in tried])
        with_bars = [placed.against(self._need, self.layout, check) for check in in_bending]
        return punching.checks(controls, group, tried) + with_bars

    def _cracks_again(self, cracks: CrackControl, finer: Loadings) -> list[Check]:
        """The checks of cracks on a finer grid, with the same bars."""
        chosen = [answer.within(finer.first.analysis) for answer in cracks.group.chosen]
        return crack_widths.checks(
            CrackControl(cracks.lattice, Loadings(chosen, group=cracks.group.group)), self.layout
        )
