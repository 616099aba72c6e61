"""What a model says, before any solve: its total loads, and the stiffnesses that follow from its sections."""

import re
from typing import Any

from fdplate._design_values import validity
from fdplate._equations import totals
from fdplate._equations.loads import loading
from fdplate._geometry.plan import Plan
from fdplate._grid.structure import Structure
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._model.sources import Receipt
from fdplate._report.formatting import labels
from fdplate._report.formatting.sheets import Block, Sheet, written_out
from fdplate._report.tabulated.basis import sum_of

_COUNTED = ("supports", "beams", "hinges", "openings", "regions", "loads")
_SUMMED = {
    **dict.fromkeys(("P", "FX", "FY", "FZ"), labels.FORCE),
    **dict.fromkeys(("moment_x", "moment_y"), labels.COUPLE),
    **{"p": labels.PER_LENGTH, "m": labels.MOMENT},
}


def derived(plan: Plan) -> dict[str, list[dict[str, Any]]]:
    """The stiffnesses of the columns, walls and beams that are given by their sections."""
    by_kind: dict[str, list[dict[str, Any]]] = {"columns": [], "walls": [], "beams": []}
    for index, (typed, support) in enumerate(zip(plan.typed.supports, plan.model.supports, strict=True)):
        if typed.height:
            entry = {"name": support.name or f"supports[{index}]", "k": support.k, "k_rotation": support.k_rotation}
            by_kind["columns" if support.type == "point" else "walls"].append(entry)
    for index, (given, beam) in enumerate(zip(plan.typed.beams, plan.model.beams, strict=True)):
        if given.depth:
            rigidities = {key: getattr(beam, key) for key in ("EI", "GJ", "EA", "offset")}
            by_kind["beams"].append({"name": beam.name or f"beams[{index}]"} | rigidities)
    return by_kind


def derived_blocks(plan: Plan) -> list[Block]:
    """The tables of the stiffnesses that follow from sections. Members that are alike share a row."""
    columns: dict[str, dict[str, tuple[int, ...]]] = {
        "columns": {"k": (1, -1), "k_rotation along x": (1, 1), "k_rotation along y": (1, 1)},
        "walls": {"k": (1, -2), "k_rotation": labels.MOMENT},
        "beams": {"EI": (1, 2), "GJ": (1, 2), "EA": (1, 0), "offset": (0, 1)},
    }
    blocks = []
    for kind, entries in derived(plan).items():
        alike: dict[tuple[str, ...], list[str]] = {}
        for name, *numbers in (entry.values() for entry in entries):
            numbers = [numbers[0], *both(numbers[1])] if kind == "columns" else numbers
            alike.setdefault(tuple(written_out(number, 6) for number in numbers), []).append(name)
        header = ["", *(labels.with_unit(text, plan.model, unit) for text, unit in columns[kind].items())]
        rows = [
            [", ".join(names[first : first + 6]), *cells]
            for cells, names in alike.items()
            for first in range(0, len(names), 6)
        ]
        if rows:
            blocks.append(Block(f"Stiffness of the {kind}, from their sections", header, rows))
    return blocks


def checked(structure: Structure) -> dict[str, Any]:
    """What ``fdplate check`` finds. `cases` and `combinations` have the downward load. Too many bays are refused."""
    loading.bays(structure)
    model, by_case = structure.model, totals.by_case(structure)
    down = {case.casefold(): total.resultant.down for case, total in by_case.items()}
    doubts = validity.by_face({name: validity.of_model(face.plan) for name, face in structure.faces.items()})
    data = {
        "title": model.title,
        "units": model.units._labels if model.units else None,
        "counts": {table: len(getattr(model, table)) for table in _COUNTED},
        "files": [_receipt(receipt) for receipt in model._receipts],
        "cases": {case: total.resultant.down for case, total in by_case.items()},
        "combinations": {
            name: sum(factor * down[case.casefold()] for case, factor in factors.items())
            for name, factors in model._combined.combinations.items()
        },
        "warnings": [*validity.of_files(model), *doubts],
    }
    if not model.tank:
        return data | {"derived": derived(structure.faces[""].plan)}
    return data | {
        "faces": {face: {case: total.faces[face] for case, total in by_case.items()} for face in structure.faces}
    }


def stiffness_blocks(structure: Structure) -> list[Block]:
    return [block.on_face(name) for name, face in structure.faces.items() for block in derived_blocks(face.plan)]


def _receipt(receipt: Receipt) -> dict[str, Any]:
    totals: dict[str, dict[str, float]] = {}
    for total in receipt.totals:
        totals.setdefault(total.case, {})[total.field] = total.sum
    notes = [*receipt.notes, *receipt.doubts]
    return {"entry": receipt.entry, "file": receipt.file, "rows": receipt.rows, "totals": totals, "notes": notes}


def file_blocks(model: Model) -> list[Block]:
    """What was read from each schedule and drawing, for a checker to compare."""
    blocks = []
    for receipt in model._receipts:
        data, counts = _receipt(receipt), dict[str, int]()
        for total in receipt.totals:
            counts[total.case] = max(total.rows, counts.get(total.case, 0))
        fields = list(dict.fromkeys(total.field for total in receipt.totals))
        header = [labels.with_unit(f"sum of {key}", model, _SUMMED.get(key, labels.PRESSURE)) for key in fields]
        header = [
            "sum of difference" if key == "difference" else text for key, text in zip(fields, header, strict=True)
        ]
        rows = [
            [case, str(counts[case]), *(f"{sums[key]:.8g}" if key in sums else "" for key in fields)]
            for case, sums in data["totals"].items()
        ]
        title = f"From {receipt.file}, for the {re.split(r'[^a-z]', receipt.entry)[0]}: {receipt.read}"
        blocks.append(Block(title, ["case", "rows", *header], rows, data["notes"]))
    return blocks


def totals_blocks(model: Model, data: dict[str, Any], *, with_generated: bool = True) -> list[Block]:
    """The total load of each case and combination."""
    rows = []
    for case, total in data["cases"].items():
        count = sum(load.case.casefold() == case.casefold() for load in model.loads)
        rows.append([case, "1 load" if count == 1 else f"{count} loads", f"{total:.7g}"])
    for name, total in data["combinations"].items():
        if name in model.combinations or with_generated:
            rows.append([name, sum_of(model._combined.rule_of(name)), f"{total:.7g}"])
    header = ["", "", labels.with_unit("force", model, labels.FORCE)]
    if "faces" not in data:
        return [Block("Total load", header, rows)]
    on_faces = [[face, *(f"{total:.7g}" for total in by_case.values())] for face, by_case in data["faces"].items()]
    return [
        Block("Total vertical load", header, rows),
        Block(labels.with_unit("Load across each face", model, labels.FORCE), ["", *model.cases], on_faces),
    ]


def sheet(model: Model, data: dict[str, Any], blocks: list[Block]) -> Sheet:
    """What ``fdplate check`` prints."""
    counts = ", ".join(
        f"{count} {table[: -1 if count == 1 else None]}" for table, count in data["counts"].items() if count
    )
    notes = [
        f"It has {counts or 'no loads'}, and nothing in it can move freely.",
        *(f"Warning: {warning}" for warning in data["warnings"] if warning not in validity.of_files(model)),
    ]
    return Sheet(model.title or "Model", [*file_blocks(model), *blocks, Block("Model", notes=notes)])
