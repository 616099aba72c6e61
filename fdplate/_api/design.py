"""What `Result.design` returns."""

import os
from typing import Any

from fdplate._bars import typed
from fdplate._checks import tables, verdict
from fdplate._design_values.rows import Row
from fdplate._model.entries.bars import Bars
from fdplate._readings.answers import Answers
from fdplate._report import subjects
from fdplate._report.tabulated import design_tables


class DesignTables:
    """The actions to design with, for each group of combinations; and with a code, the bars and the checks.

    Printing it shows all tables, and so does a notebook. Values are in the model's units.

    Attributes
    ----------
    passed : bool or None
        Whether every check passes, has its links or is checked elsewhere. It is None without a code.
    checks : list of Check
        Each check, with its `verdict`, `utilisation` and `clause`.
    strips, slab, sections : list of Row
        The design moments of strips, of a slab that has none, and across a deck.
    columns, piles, punching : list of Row
        The forces and couples of point supports, and the shear through each perimeter.
    walls, tension, beams : list of Row
        The actions along walls, across the joints of a tank, and in beams.
    bearing, bays : list of Row
        The pressure on the soil, and the deflection of each bay.
    not_assessed : list of Row
        The members that have no punching perimeter, each with the reason.
    bars, links : list of Row
        The schedule of bars, and the rows of links round each column.
    steel_mass : float or None
        The mass of all bars and links, in kilograms.

    Examples
    --------
    >>> import fdplate as fp
    >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
    >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
    >>> result = fp.solve(wall, tol=0.01)
    >>> worst = max(result.design().checks, key=lambda check: check.utilisation.value)
    >>> worst.check, worst.verdict
    ('crack width', 'passes')
    """

    def __init__(self, subject: Answers) -> None:
        self._subject, checked = subject, verdict.of(subject)
        self.checks = checked.checks if checked else []
        self.passed = checked.passed if checked else None

        def rows(table: str) -> list[Row]:
            return [row._on_face(name) for name, answer in subject.faces.items() for row in tables.of(answer)[table]]

        self.strips, self.columns, self.punching = rows("strips"), rows("columns"), rows("punching")
        self.walls, self.tension, self.beams = rows("walls"), rows("tension"), rows("beams")
        self.slab, self.piles, self.bays = rows("slab"), rows("piles"), rows("bays")
        self.bearing, self.not_assessed = rows("bearing"), rows("not_assessed")
        self.bars, self.links, self.sections = rows("bars"), rows("links"), rows("sections")
        self.steel_mass = sum(row.mass.value for row in self.bars) if checked else None

    def face(self, name: str) -> "DesignTables":
        """The tables of one face of a tank.

        Parameters
        ----------
        name : str
            The name of the face, such as "south".

        Examples
        --------
        >>> import fdplate as fp
        >>> tables = fp.solve(fp.example("tank"), tol=0.05).design()
        >>> tables.face("south").tension[0].member
        'left'
        """
        return DesignTables(self._subject.alone(name))

    def to_dict(self) -> dict[str, Any]:
        """The tables and the verdict as plain data, which ``fdplate design --json`` prints.

        Examples
        --------
        >>> import fdplate as fp
        >>> fp.solve(fp.example("tank_wall")).design().to_dict()["walls"][0]["member"]
        'left'
        """
        return design_tables.as_dict(self._subject)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the design to a file.

        Parameters
        ----------
        path : str or path-like
            A .csv file gets the tables, an .html file the whole report, and a .dxf file contours and bars on the plan.

        Examples
        --------
        >>> import fdplate as fp
        >>> fp.solve(fp.example("tank_wall")).design().save("tables.csv")
        """
        subjects.save_design(self._subject, path)

    def save_schedule(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule of bars and links, with one line for each mark.

        Parameters
        ----------
        path : str or path-like
            A .csv file.

        Examples
        --------
        >>> import fdplate as fp
        >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
        >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
        >>> result = fp.solve(wall, tol=0.01)
        >>> result.design().save_schedule("bars.csv")
        """
        subjects.save_schedule(self._subject, path)

    def bars_as_typed(self) -> list[Bars]:
        """All bars of the slabs as entries for the model's `bars`, to change and to check with ``add_bars=False``.

        Returns
        -------
        list of Bars

        Examples
        --------
        >>> import fdplate as fp
        >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
        >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
        >>> result = fp.solve(wall, tol=0.01)
        >>> typed = wall.replace(bars=result.design().bars_as_typed(), design=design.replace(add_bars=False))
        """
        entries = []
        for answer in self._subject.faces.values():
            designed = tables.designed(answer)
            entries += typed.entries_of(designed.layout, answer.face or None) if designed and designed.layout else []
        return entries

    def __str__(self) -> str:
        return "\n\n\n".join(sheet.text() for sheet in subjects.design_sheets(self._subject))

    def _repr_html_(self) -> str:
        return "".join(sheet.html() for sheet in subjects.design_sheets(self._subject))
