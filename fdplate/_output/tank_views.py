"""The pictures and tables that the report shows of a tank. See `report.Views`."""

from functools import partial

from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._output import design_tables, entries, governing, inputs, tanks, unfolded
from fdplate._output.pages import Drawings, images
from fdplate._output.sheets import Block
from fdplate._results import steel
from fdplate._results.tank_answer import TankAnswer

# The loadings of each face.
_Group = dict[str, Loadings]


class TankViews:
    def __init__(self, answer: TankAnswer) -> None:
        assert answer.typed.tank
        self._answer, self._tank, self.groups = answer, answer.typed.tank, tanks.groups(answer)
        self.front_notes = [Block("", notes=[tanks.SIGNS]).html()]

    def loadings(self, group: _Group) -> Loadings:
        return group["south"]

    def governing(self, group: _Group) -> Block:
        return governing.of_tank(group)

    def structure(self, *, paired: bool) -> list[str]:
        model = self._answer.typed
        totals = tanks.totals_blocks(model, tanks.checked(model))
        return [
            self._drawn({"The faces": partial(unfolded.outline, self._tank, "The faces, unfolded")}),
            *(block.html() for block in (*inputs.file_blocks(model), *entries.structure(model), *totals)),
        ]

    def envelopes(self, group: _Group) -> str:
        wanted = governing.wanted_of(group.get("base", group["south"]))
        return self._contours(group, sorted(wanted, key=lambda each: each.key[0] != "m"))

    def utilisation(self, ultimate: _Group | None) -> str:
        return self._contours(ultimate, [Wanted(steel.WORST_UTILISATION, "max")])

    def steel(self, ultimate: _Group) -> list[str]:
        return [self._contours(ultimate, [Wanted(key, "max") for key in steel.AREAS])]

    def deflections(self, service: _Group | None) -> str:
        return self._contours(service, [Wanted("w", "max")])

    def tables(self, group: _Group, *, steel_shown: bool = False) -> list[Block]:
        return tanks.design_blocks(self._answer, group)

    def results(self) -> list[list[str]]:
        sheets = (tanks.sheet(each, readable=True) for each in tanks.reported(self._answer))
        return [[block.html() for block in sheet.blocks] for sheet in sheets]

    def _contours(self, group: _Group | None, wanted: list[Wanted]) -> str:
        if group is None:
            return ""
        plot, heading = partial(unfolded.plot, self._tank, readable=True), design_tables.heading(group["south"])[:70]
        return self._drawn(
            {f"{bound} of {key}": partial(plot, f"{bound} of {heading}", group, key, [bound]) for key, bound in wanted}
        )

    def _drawn(self, drawings: Drawings) -> str:
        return images(unfolded.size_of(self._tank), drawings, style="wide")
