"""The pictures of a report, as HTML. A plate is drawn in plan, and joined faces are unfolded."""

from collections.abc import Hashable
from itertools import count

from fdplate._checks import tables
from fdplate._checks.rows import Check
from fdplate._checks.verdict import severity
from fdplate._design import extremes
from fdplate._design.envelopes import Group
from fdplate._design.extremes import Wanted
from fdplate._design.tables import controls_of
from fdplate._drawing import svg
from fdplate._drawing.picture import Picture
from fdplate._drawing.svg import Tip
from fdplate._output import checks, design_tables, diagrams, governing, layouts, pictures, utilisation
from fdplate._output.sketch import Member
from fdplate._results.answers import Answers
from fdplate._results.steel import AREAS
from fdplate._solution.beams import name_of

# In points: the tallest plan, which has a page to itself, and the tallest map, of which a page takes two.
_TALLEST_PLAN, _TALLEST_MAP = 600.0, 255.0
# That of the plan on the first page, which leaves room for the verdict.
_TALLEST_IN_FRONT = 420.0


class Views:
    def __init__(self, subject: Answers) -> None:
        self._subject, self._answer, self._tips, self._numbers = subject, subject.first, _tips_of(subject), count(1)

    def plan(self) -> str:
        return self._written([pictures.plan_of(self._subject)], _TALLEST_PLAN)

    def loads(self) -> str:
        """One picture for each case. It is as large as a plan if it has many values."""
        drawn = pictures.loads_of(self._subject.typed, self._subject.plans)
        return "".join(
            self._written([each], _TALLEST_PLAN if len(each.labels) > 20 else _TALLEST_MAP) for each in drawn
        )

    def envelopes(self, group: Group, *, with_bays: bool) -> str:
        maps = self._maps(group, governing.wanted_of(governing.bearing_of(group)))
        return maps + self._layouts(group) + (self._bays() if with_bays else "")

    def utilisation(self) -> str:
        return self._written([utilisation.of(self._subject)], _TALLEST_IN_FRONT)

    def steel(self, ultimate: Group) -> str:
        wanted = [Wanted(key, "max") for key in AREAS] if self._answer.model.plate else []
        return self._maps(ultimate, wanted) + self._layouts(ultimate)

    def deflections(self, group: Group | None) -> str:
        """With the pressure on any soil."""
        if not (group and self._answer.model.plate):
            return self._bays()
        wanted = [Wanted("w", "max"), Wanted("w", "min")]
        if governing.bearing_of(group).first.plan.bedded:
            wanted.append(Wanted("soil_pressure", "max"))
        return self._maps(group, wanted) + self._bays()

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
        """Of the two bounds of the deflection, the larger is drawn."""
        if wanted and wanted[0].key == "w":
            sizes = [[abs(each.value) for each in extremes.of_envelope(own, wanted[:2])] for own in group.values()]
            high, low = map(max, zip(*sizes, strict=True))
            wanted = [wanted[1] if high < low else wanted[0], *wanted[2:]]
        for loadings in group.values():
            # One search finds the extremes of all maps.
            extremes.of_envelope(loadings, wanted)
        return self._written([pictures.envelope(group, *each, readable=True) for each in wanted], _TALLEST_MAP)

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
        return "".join(svg.written(each, f"picture-{next(self._numbers)}", self._tips, tallest) for each in drawn)


def _tips_of(subject: Answers) -> dict[Hashable, Tip]:
    """What each shape says. A member gives its name, and its worst check if it has any."""
    tips: dict[Hashable, Tip] = {}
    for face, answer in subject.faces.items():
        plan = answer.plan
        names = [post.name for post in controls_of(answer).set_out.posts] + [wall.name for wall in plan.walls]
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
