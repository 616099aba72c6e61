"""The support reactions that a building program exports, as loads on the slab below.

They are the forces on the building, with z up. The slab gets their opposite, on its top face.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from fdplate._errors import ModelError
from fdplate._files.entries import Entry
from fdplate._files.schedule.cells import in_words, listed
from fdplate._files.schedule.headings import ACTIONS
from fdplate._files.schedule.records import DERIVED, Record, Request
from fdplate._geometry.plan import Plan
from fdplate._model.entries.loads import DEFAULT_CASE
from fdplate._model.fields import FieldError, shown
from fdplate._model.model import Model
from fdplate._model.sources import Receipt, Total
from fdplate._model.units import tidy

# Robot marks a combination so. Other programs say it in the name.
_MARKED = re.compile(r"\s*\(C\)$")
_COMBINED = re.compile(r"\(C\)$|(?i:\bcomb(o|ination)?\d*\b)")
_SPECTRUM = re.compile(r"resp\w* ?spec|spectr", re.IGNORECASE)


def entries(records: list[Record], request: Request, origin: tuple[float, float], receipt: Receipt) -> list[Entry]:
    """A point load for each reaction, with its totals and notes in the `receipt`."""
    loads, rows = [], dict[tuple[object, ...], int]()
    by_case: dict[str, list[Record]] = defaultdict(list)
    for record, case in _loads(records, request, receipt):
        row = record.line.row
        if (x := record.get("x")) is None or (y := record.get("y")) is None:
            raise ModelError(
                f'row {row}: has no X and Y. Give the table of joints too, as in positions = "joints.csv".'
            )
        forces = {key: record.get(key, 0.0) for key in ACTIONS}
        if not all(isinstance(number, float) for number in (x, y, *forces.values())):
            raise ModelError(f"row {row}: has a list in place of a number. Give one number in each cell.")
        name = record.get("name") or record.get("unique_name")
        if (first := rows.setdefault((name, x, y, case.casefold()), row)) != row:
            raise ModelError(f"row {row}: has the support and the case of row {first}, and would add to it. Keep one.")
        by_case[case].append(record)
        fields = {"case": case, "at": [tidy(x + origin[0]), tidy(y + origin[1])], "p": forces["FZ"]}
        fields |= {"moment_x": 0.0 - forces["MY"], "moment_y": forces["MX"]} | ({"name": name} if name else {})
        loads.append(Entry(request.defaults | fields, f"row {row}", {"at": "X and Y"}, (forces["FX"], forces["FY"])))
    receipt.rows = len(loads)
    receipt.totals = [
        Total(case, key, len(of_case), round(tidy(sum(record.get(key, 0.0) for record in of_case)), 9) + 0.0)
        for case, of_case in by_case.items()
        for key in ("FX", "FY", "FZ")
    ]
    if loads:
        _check_axes([record for of_case in by_case.values() for record in of_case], request, receipt)
    receipt.notes.append("FX and FY add to the couples, as forces on the top face. They and MZ are otherwise left out.")
    return loads


def with_levers(model: Model, shears: dict[int, tuple[float, float]]) -> list[Any]:
    """The loads of a model, of which some have `shears` on the top face, half a thickness above the mid-plane."""
    if shears and (model._polar or not model._has_thickness):
        raise FieldError(f"loads[{min(shears)}]", "FX and FY need a slab with a thickness, and with X and Y as axes.")
    loads: list[Any] = list(model.loads)
    plan = Plan(model._with_loads(()))
    for index, (along_x, along_y) in shears.items():
        load = loads[index]
        lever = plan.typed_thickness(complex(*plan.axes.from_user(*load.at))) / 2
        couples = {"moment_x": load.moment_x - along_x * lever, "moment_y": load.moment_y - along_y * lever}
        loads[index] = load.replace(**{key: tidy(value) for key, value in couples.items()})
    return loads


def _case_of(record: Record, request: Request) -> str:
    """The load case of a row. Each step of a case, such as the maximum of an earthquake, is a case of its own."""
    case = record.get("case") or record.case or str(request.defaults.get("case", DEFAULT_CASE))
    step = record.get("step_number") or record.get("step", "")
    return f"{_MARKED.sub('', case)} {step}".strip()


def _loads(records: list[Record], request: Request, receipt: Receipt) -> Iterator[tuple[Record, str]]:
    """The rows that are loads, with their cases. The program's own combinations would repeat its cases, so they count
    only if the model asks for them.
    """
    cases = [_case_of(record, request) for record in records]
    if "case" in request.defaults and str(request.defaults["case"]).casefold() not in map(str.casefold, cases):
        raise ModelError(f"has the case {shown(cases[0])}, but the entry has another. Remove the entry's case.")
    derived = [
        bool(DERIVED.search(record.get("case_type", "")) or _COMBINED.search(record.get("case", "")))
        for record in records
    ]
    if spectra := [
        record for record in records if _SPECTRUM.search(record.get("case_type", "") or record.get("case", ""))
    ]:
        raise ModelError(
            f"{listed(record.line.row for record in spectra)}: {shown(spectra[0].get('case'))} is a response spectrum, "
            "whose values have no signs. Delete its rows, and export equivalent static forces instead."
        )
    left_out: dict[str, list[int]] = defaultdict(list)
    unloaded, only_derived = [], all(derived)
    for record, case, is_derived in zip(records, cases, derived, strict=True):
        if is_derived and not only_derived and case.casefold() not in request.cases:
            left_out[case].append(record.line.row)
        elif record.get("FZ") is None and not any(column.field == "FZ" for column in record.line.dashes):
            raise ModelError(f"row {record.line.row}, column FZ: is empty. Give a number, even if it is 0.")
        elif any(column.has_amounts for column in record.values):
            yield record, case
        else:
            unloaded.append(record.line.row)
    if left_out:
        names = list(left_out)[:8]
        if len(left_out) > len(names):
            names.append("others")
        rows = [row for of_case in left_out.values() for row in of_case]
        receipt.notes.append(
            f"Left out, as combinations or modes that no combination of the model names: {in_words(names)}, in "
            f"{listed(rows)}."
        )
    if unloaded:
        receipt.notes.append(f"Left out, with no load: {listed(unloaded)}.")


def _check_axes(records: list[Record], request: Request, receipt: Receipt) -> None:
    """Refuse or doubt a table whose axes look turned. A building's largest total is its weight, though for wind or
    earthquake alone FZ adds up to nothing.
    """
    headings: Any = request.headings
    places = {axis: {record.get(axis) for record in records} for axis in "yz"}
    if len(places["z"]) > 1 and (len(places["y"]) == 1 or headings.turns_forces_alone) and "up" not in request.given:
        raise ModelError(
            'its joints differ in Z, as if y were up. If so, write up = "y" in '
            'place of any turned headings. Otherwise add up = "z".'
        )
    largest = max(receipt.totals, key=lambda total: abs(total.sum))
    if largest.field == "FZ" and largest.sum < 0:
        receipt.doubts.append(
            f"The largest total, FZ of {largest.case}, lifts the slab. If the table holds the forces on the supports, "
            "add on_supports = true."
        )
    elif headings.turns_fz_alone and any(record.get(key) for record in records for key in ("FX", "FY", "MX", "MY")):
        raise ModelError(
            "headings turns FZ, but not the other forces and the couples. If the table holds the forces on the "
            'supports, write on_supports = true instead. Otherwise give their signs too, as in MX = "MX".'
        )
    if largest.field == "FY" and largest.sum > 2 * max(
        abs(total.sum) for total in receipt.totals if total.field == "FZ"
    ):
        receipt.doubts.append(
            f'The largest total, FY of {largest.case}, is horizontal. If the table has y up, add up = "y".'
        )
