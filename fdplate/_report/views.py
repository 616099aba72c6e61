"""The pictures of a report, as HTML. A plate is drawn in plan, and joined faces are unfolded."""

from collections.abc import Hashable
from itertools import count

from fdplate._analysis.beams import name_of
from fdplate._checks import tables
from fdplate._checks.rows import Check
from fdplate._checks.verdict import severity
from fdplate._design_values.enveloping import extremes
from fdplate._design_values.enveloping.envelopes import Group
from fdplate._design_values.enveloping.extremes import Wanted
from fdplate._design_values.tables import controls_of
from fdplate._pictures import svg
from fdplate._pictures.picture import Picture
from fdplate._pictures.svg import Tip
from fdplate._readings.answers import Answers
from fdplate._readings.steel import LAYERS
from fdplate._report.drawn import bar_plans, cracked_maps, diagrams, layouts, pictures, sketch, traffic, utilisation
from fdplate._report.drawn.sketch import Member
from fdplate._report.tabulated import checks, design_tables, governing
from fdplate._report.tabulated.schedules import linked_checks

# In points: the tallest plan, which has a page to itself, and the tallest map, of which a page takes two.
_TALLEST_PLAN, _TALLEST_MAP = 600.0, 255.0
# The height of the plan on the first page, which leaves room for the verdict.
_TALLEST_IN_FRONT = 420.0
# The height of a plan of bars, of which a page takes two.
_TALLEST_OF_BARS = 305.0
# The height of a position of the traffic, of which a page takes three.
_TALLEST_POSITION = 170.0
_ALL_OVER = ("uniform", "self_weight", "temperature", "hydrostatic", "profile")


class Views:
    """The pictures of one report. Each method gives some as inline SVG, or an empty text if there are none."""

    def __init__(self, subject: Answers) -> None:
        self._subject, self._answer, self._tips, self._numbers = subject, subject.first, _tips_of(subject), count(1)

    def plan(self) -> str:
        return self._written([pictures.plan_of(self._subject)], _TALLEST_PLAN)

    def loads(self) -> str:
        """One picture for each case. It is as large as a plan if it has many values."""
        model = self._subject.typed
        # A load that acts right across a plate needs no picture.
        placed = {load.case.casefold() for load in model.loads if model.tank or load.type not in _ALL_OVER}
        drawn = pictures.loads_of(
            model, self._subject.plans, [case for case in model.cases if case.casefold() in placed]
        )
        return "".join(
            self._written([picture], _TALLEST_PLAN if len(picture.labels) > 20 else _TALLEST_MAP) for picture in drawn
        )

    def envelopes(self, group: Group, *, with_bays: bool) -> str:
        maps = self._maps(group, governing.wanted_of(governing.bearing_of(group)))
        return maps + self.traffic(group) + self._layouts(group) + (self._bays() if with_bays else "")

    def utilisation(self) -> str:
        return self._written([utilisation.of(self._subject)], _TALLEST_IN_FRONT)

    def bars(self) -> str:
        """A plan of each layer."""
        layers = LAYERS if self._answer.model.plate else ()
        return self._written([bar_plans.of_layer(self._subject, layer) for layer in layers], _TALLEST_OF_BARS)

    def links(self) -> str:
        has_links = any(linked_checks(self._subject))
        return self._written([bar_plans.of_links(self._subject)] if has_links else [], _TALLEST_OF_BARS)

    def beams(self, group: Group) -> str:
        """The moments of the beams, on each face that has any."""
        with_beams = [group[name] for name, answer in self._subject.faces.items() if answer.model.beams]
        return self._written([diagrams.beams_in_plan(loadings, "moment") for loadings in with_beams], _TALLEST_MAP)

    def traffic(self, group: Group) -> str:
        """The positions of the moving loads that govern, and the sections of a deck."""
        moving = [loadings for loadings in group.values() if loadings.moves]
        drawn = [
            picture
            for loadings in moving
            for picture in (*traffic.governing_positions(loadings), *traffic.sections(loadings))
        ]
        return self._written(drawn, _TALLEST_POSITION)

    def cracked(self) -> str:
        """The total deflection with the names of the bays, and the cracks."""
        if not self._answer.model.plate:
            return ""
        total = cracked_maps.of_deflection(self._subject, "total")
        if not self._subject.joined:
            layouts.name_bays(total, self._answer)
        return self._written([total, cracked_maps.of_cracks(self._subject)], _TALLEST_MAP)

    def soil(self, group: Group) -> str:
        """The settlement, and the pressure on any soil."""
        wanted = [Wanted("w", "max"), Wanted("w", "min")]
        if governing.bearing_of(group).first.plan.bedded:
            wanted.append(Wanted("soil_pressure", "max"))
        return self._maps(group, wanted) if self._answer.model.plate else ""

    def deflections(self, group: Group | None) -> str:
        """The elastic deflections, with the pressure on any soil."""
        return (self.soil(group) if group else "") + self._bays()

    def results(self, loading: Answers) -> str:
        """The moments and the forces under one loading."""
        model = self._answer.model
        if not model.plate:
            return ""
        names = ["mx", "my", "mxy", "nx", "ny"] if model._membrane else ["mx", "my", "mxy"]
        if not loading.joined:
            names.append("principal")
        return self._written([pictures.named(loading, name) for name in names], _TALLEST_MAP)

    def _maps(self, group: Group, wanted: list[Wanted]) -> str:
        """The maps of some extremes. Of the two bounds of the deflection, the larger is drawn."""
        if wanted and wanted[0].key == "w":
            sizes = [
                [abs(extreme.value) for extreme in extremes.of_envelope(of_face, wanted[:2])]
                for of_face in group.values()
            ]
            high, low = map(max, zip(*sizes, strict=True))
            wanted = [wanted[1] if high < low else wanted[0], *wanted[2:]]
        for loadings in group.values():
            # One search finds the extremes of all maps.
            extremes.of_envelope(loadings, wanted)
        return self._written([pictures.envelope(group, *quantity, readable=True) for quantity in wanted], _TALLEST_MAP)

    def _layouts(self, group: Group) -> str:
        """The beams and the strips of each face that has any."""
        drawn = []
        for name, answer in self._subject.faces.items():
            shown = design_tables.shown_for(answer, group[name])
            if shown["beams"]:
                drawn += [diagrams.beams_in_plan(group[name], word) for word in ("moment", "shear")]
            for along in sorted({row._along for row in shown["strips"]}):
                drawn.append(layouts.strips(answer, group[name], along))
        return self._written(drawn, _TALLEST_MAP)

    def _bays(self) -> str:
        if self._subject.joined or len({row.member for row in tables.of(self._answer)["bays"]}) < 2:
            return ""
        return self._written([layouts.bays(self._answer)], _TALLEST_MAP)

    def _written(self, drawn: list[Picture], tallest: float) -> str:
        """Some pictures as SVG. The report's own title stands for that of the model."""
        for picture in drawn:
            picture.title = picture.title.removeprefix(f"{sketch.short_title(self._subject.typed)}\n")
        return "".join(svg.written(drawing, f"picture-{next(self._numbers)}", self._tips, tallest) for drawing in drawn)


def _tips_of(subject: Answers) -> dict[Hashable, Tip]:
    """What each shape says. A member gives its name, and its worst check if it has any."""
    tips: dict[Hashable, Tip] = {}
    for face, answer in subject.faces.items():
        plan = answer.plan
        names = [point_force.name for point_force in controls_of(answer).set_out.point_forces] + [
            wall.name for wall in plan.walls
        ]
        names += [name_of(plan.model, index) for index in range(len(plan.beam_paths))]
        tips |= {Member.of(plan, name): Tip(name) for name in names}
        for check in sorted(tables.checks_of(answer), key=severity, reverse=True):
            tip = _tip_of(check._on_face(face))
            tips[utilisation.subject_of(answer, check)] = tip
            tips |= {Member.of(plan, name): tip for name in (check.member, *check.member.split(" + "))}
    return tips


def _tip_of(check: Check) -> Tip:
    where = ", ".join(filter(None, (check.member, check.place)))
    return Tip(f"{where}\n{check.check}: {checks.utilisation(check)}, {check.verdict}", checks.anchor_of(check))
