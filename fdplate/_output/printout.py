"""The summary of a result, as tables for people."""

import math
from typing import Any

from fdplate._output import labels, summary
from fdplate._output.labels import place, with_unit
from fdplate._output.sheets import Block, Sheet, with_error
from fdplate._solution import beams
from fdplate._solution.answer import Answer


def title(answer: Answer) -> str:
    return " - ".join(filter(None, (answer.model.title or "Plate analysis", answer.label)))


def sheet(answer: Answer) -> Sheet:
    data = summary.collect(answer)
    blocks = [
        _extremes(answer, data),
        *_probes(answer, data),
        _beams(answer, data),
        _cuts(answer, data),
        _reactions(answer, data),
    ]
    return Sheet(title(answer), [block for block in blocks if block.rows] + [_accuracy(answer, data)])


def _cell(entry: dict[str, Any], name: str) -> str:
    return with_error(entry[name], entry["error"][name])


def _extreme_cells(*entries: dict[str, Any]) -> list[str]:
    cells = []
    for entry in entries:
        at = place(entry["at"]) if isinstance(entry["at"], tuple) else f"{entry['at']:.4g}"
        mark = " *" if entry.get("near_singular") else ""
        cells += [with_error(entry["value"], entry["error"]) + mark, at if abs(entry["value"]) > entry["error"] else ""]
    return cells


def _star_note(rows: list[list[str]]) -> list[str]:
    starred = any(cell.endswith(" *") for row in rows for cell in row[1:])
    return ["* Not the true extreme: the value goes further close to a singular point or a sharp corner."] * starred


def _extremes(answer: Answer, data: dict[str, Any]) -> Block:
    keys = labels.shown_quantities(answer.model)
    rows = [
        [labels.heading(answer.model, key), *_extreme_cells(*pair.values())]
        for key, pair in zip(keys, data["extremes"].values(), strict=False)
    ]
    notes = ["Sagging moments are positive. Deflections are positive with the load.", *_star_note(rows)]
    return Block("Extremes", ["", "max", "at", "min", "at"], rows, notes)


def _probes(answer: Answer, data: dict[str, Any]) -> list[Block]:
    model, keys = answer.model, labels.shown_quantities(answer.model)
    on_plate = [
        [p["name"], place(p["at"]), *(_cell(p, key) for key in keys)] for p in data["probes"] if "beam" not in p
    ]
    names = beams.NAMES[:4]
    on_beams = [[p["name"], place(p["at"]), *(_cell(p, name) for name in names)] for p in data["probes"] if "beam" in p]
    return [
        Block("Probes", ["", "at", *(labels.heading(model, key) for key in keys)], on_plate),
        Block(
            "Probes on beams", ["", "at", *(with_unit(name, model, labels.BEAM[name][2]) for name in names)], on_beams
        ),
    ]


def _beams(answer: Answer, data: dict[str, Any]) -> Block:
    rows = []
    for beam, entry in zip(answer.model.beams, data["beams"], strict=True):
        names = (
            ["w", "moment", "shear"]
            + ["torque"] * bool(beam.GJ)
            + ["axial", "interface_shear"] * bool(beam.EA and answer.model._membrane)
        )
        for name in names:
            label = with_unit(name.replace("_", " "), answer.model, labels.BEAM[name][2])
            rows.append([entry["name"] if name == "w" else "", label, *_extreme_cells(*entry[name].values())])
    return Block("Beams", ["", "", "max", "at", "min", "at"], rows, _star_note(rows))


def _cuts(answer: Answer, data: dict[str, Any]) -> Block:
    model = answer.model
    columns = {"moment": labels.COUPLE, "bottom": labels.COUPLE, "top": labels.COUPLE, "shear": labels.FORCE}
    columns |= {"section_moment": labels.COUPLE} if model.beams else {}
    rows = [
        [
            c["name"],
            f"{c['length']:.4g}",
            *(_cell(c, n) for n in columns),
            with_error(c["moment"] / c["length"], c["error"]["moment"] / c["length"]),
        ]
        for c in data["cuts"]
    ]
    header = [with_unit(name.replace("_", " "), model, dimension) for name, dimension in columns.items()]
    notes = ["Totals across each cut. Bottom and top are the Wood-Armer moments."]
    return Block("Cuts", ["", "length", *header, with_unit("mean moment", model, labels.MOMENT)], rows, notes)


def _reactions(answer: Answer, data: dict[str, Any]) -> Block:
    found, model = data["reactions"], answer.model
    couples = ["moment_x", "moment_y"] if any(r["moment_x"] or r["moment_y"] for r in found["supports"]) else []
    rows = [
        [
            r["name"],
            place(r["at"]) if r["at"] else r["kind"],
            *(_cell(r, name) if r["at"] or name == "force" else "" for name in ["force", *couples]),
        ]
        for r in found["supports"]
    ]
    header = [
        "",
        "",
        with_unit("force", model, labels.FORCE),
        *(with_unit(n.replace("_", " "), model, labels.COUPLE) for n in couples),
    ]
    difference = abs(found["total"] - found["load"])
    notes = [f"Equilibrium: reactions {found['total']:.9g}, load {found['load']:.9g}, difference {difference:.0e}."]
    if any(math.isinf(r["error"]["force"]) for r in found["supports"]):
        notes.append("Supports that meet at a singular point share a force that cannot be split between them.")
    return Block("Reactions, positive against the load", header, rows, notes)


def _accuracy(answer: Answer, data: dict[str, Any]) -> Block:
    verdict = "met" if data["converged"] else "NOT met"
    notes = [
        f"Estimated error: {data['error']['deflection']:.1e} of the largest deflection, "
        f"{data['error']['moment']:.1e} of the largest moment.",
        f"Tolerance {data['tol']:g} {verdict}, with {data['unknowns']} unknowns (scheme {data['scheme']}).",
    ]
    causes: dict[str, list[str]] = {}
    for point in data["singular_points"]:
        causes.setdefault(point["cause"], []).append(place(point["at"]))
    for cause, places in causes.items():
        more = f" and {len(places) - 6} more" if len(places) > 6 else ""
        notes.append(f"Singular, without a converged moment: {cause} at {', '.join(places[:6])}{more}.")
    return Block("Accuracy", notes=notes + [f"Warning: {warning}" for warning in data["warnings"]])


def envelope_sheet(answer: Answer) -> Sheet | None:
    data, model = summary.envelope(answer), answer.model
    if data is None:
        return None

    def cells(pair: dict[str, Any]) -> list[str]:
        return [
            cell
            for bound in ("max", "min")
            for cell in ([*_extreme_cells(pair[bound]), pair[bound]["from"]] if bound in pair else [""] * 3)
        ]

    header = ["max", "at", "from", "min", "at", "from"]
    plate = [
        [labels.heading(model, key), *cells(pair)]
        for key, pair in zip(summary.ENVELOPE_KEYS, data["extremes"].values(), strict=False)
    ]
    notes = ["Taken at the nodes. Bottom and top are the Wood-Armer moments.", *_star_note(plate)]
    members = [
        [b["name"], with_unit(name, model, labels.BEAM[name][2]), *cells(b[name])]
        for b in data["beams"]
        for name in ("w", "moment")
    ]
    forces = [
        [r["name"], *(cell for k in ("max", "min") for cell in (with_error(r[k], r["error"]), r[f"{k}_from"]))]
        for r in data["reactions"]
    ]
    blocks = [
        Block("Extremes", ["", *header], plate, notes),
        Block("Beams", ["", "", *header], members),
        Block(with_unit("Reactions", model, labels.FORCE), ["", "max", "from", "min", "from"], forces),
    ]
    patterned = ", with pattern loading" if data["patterned"] else ""
    return Sheet(f"Envelope of {', '.join(data['of'])}{patterned}", [block for block in blocks if block.rows])


def sweep_sheet(summaries: dict[str, dict[str, Any]]) -> Sheet:
    """A line for each file, from `summary.everything`: its envelope, if it has one."""
    rows = []
    for name, first in summaries.items():
        data, each = first["envelope"] or first, list(first["combinations"].values()) or [first]
        pairs = list(data["extremes"].values())
        w, moments = (pairs[:1], pairs[1:3]) if pairs else ([b[key] for b in data["beams"]] for key in ("w", "moment"))
        cells = [
            _extreme_cells(pick((pair[bound] for pair in among), key=lambda entry: entry["value"]))[0]
            for among, bound, pick in ((w, "max", max), (moments, "max", max), (moments, "min", min))
        ]
        verdict = "met" if all(found["converged"] for found in each) else "NOT met"
        doubts = {warning for found in each for warning in found["warnings"]}
        rows.append([name, "envelope" if first["envelope"] else first["case"] or "", *cells, verdict, str(len(doubts))])
    header = ["file", "loading", "max w", "max moment", "min moment", "tolerance", "warnings"]
    return Sheet("Sweep", [Block("", header, rows, _star_note(rows))])
