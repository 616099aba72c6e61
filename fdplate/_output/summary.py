"""The summary of a result, as data for JSON and as tables for people."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._output import labels
from fdplate._output.labels import place, with_unit
from fdplate._output.sheets import Block, Sheet, with_error
from fdplate._results import beams, cuts
from fdplate._results.quantities import display_name
from fdplate._results.result import Result

FORMAT = 1


def reported(result: Result) -> list[Result]:
    """What a full report covers: a chosen loading, or else every combination, or else all loads together."""
    return [result] if result.name else [result[name] for name in result.model.combinations] or [result]


def as_dict(result: Result) -> dict[str, Any]:
    found: dict[str, Any] = finite(_collect(result))
    return found


def finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def _collect(result: Result) -> dict[str, Any]:
    model, reactions = result.model, result.reactions
    parts = ("force", "moment_x", "moment_y")
    keys = labels.shown_quantities(model) if model.plate else []
    return {
        "format": FORMAT,
        "title": model.title,
        "case": result.name,
        "units": dict(model.units) if model.units else None,
        "scheme": result.scheme,
        "unknowns": result.unknowns,
        "tol": result.tol,
        "converged": result.converged,
        "error": asdict(result.error),
        "extremes": {display_name(key, model._polar): asdict(result.extremes(key)) for key in keys},
        "probes": [_probe(result, index) for index in range(len(model.probes))],
        "reactions": {
            "total": reactions.total,
            "load": reactions.load,
            "supports": [{"name": r.name, "kind": r.kind, "at": r.at, **_pick(r, parts)} for r in reactions],
        },
        "beams": [_beam(result.beam(index)) for index in range(len(model.beams))],
        "cuts": [
            {
                "name": cut.name or f"cuts[{index}]",
                "start": cut.start,
                "end": cut.end,
                **_pick(result.cut(cut.start, cut.end), cuts.NAMES),
            }
            for index, cut in enumerate(model.cuts)
        ],
        "singular_points": [asdict(point) for point in result.singular_points],
        "warnings": result.warnings,
    }


def _pick(source: Any, names: Any) -> dict[str, Any]:
    error = source.error
    return {name: getattr(source, name) for name in names} | {
        "error": {name: getattr(error, name) for name in names}
    }


def _probe(result: Result, index: int) -> dict[str, Any]:
    """A probe on the plate gives the plate's quantities, and one on a bare beam the beam's."""
    model, probe = result.model, result.model.probes[index]
    head = {"name": probe.name or f"probes[{index}]", "at": probe.at}
    if model.plate and np.isfinite((point := result.at([probe.at[0]], [probe.at[1]])).w[0]):
        names = dict.fromkeys(
            name for key in labels.shown_quantities(model) for name in (key, display_name(key, model._polar))
        )
        found = {name: float(getattr(point, name)[0]) for name in names}
        return head | found | {"error": {name: float(getattr(point.error, name)[0]) for name in names}}
    snap = max(result._layout.snap)
    for k, beam in enumerate(model.beams):
        station = probe.at[beam._along]
        if (
            abs(probe.at[1 - beam._along] - beam._position) <= snap
            and beam._range[0] <= station <= beam._range[1]
        ):
            return head | {"beam": result.beam(k).name} | _pick(result.beam(k).at(station), beams.NAMES)
    raise ModelError(
        f"probes[{index}].at: {place(probe.at)} is in an opening or off the beams, and has no value. Move it."
    )


def _beam(beam: beams.BeamResult) -> dict[str, Any]:
    nodes = beam.stations
    stations = np.tile(np.unique(np.linspace(nodes[:-1], nodes[1:], 9)), 2)
    sides = [beam.at(stations[: len(stations) // 2], side=side) for side in ("left", "right")]
    found: dict[str, Any] = {"name": beam.name}
    for name in beams.NAMES:
        values, errors = (
            np.concatenate([getattr(each, name) for each in source])
            for source in (sides, [s.error for s in sides])
        )
        # A peak at a singular end has no value, so the extreme is taken from the rest.
        bounded = np.where(np.isfinite(errors), values, np.nan) if np.isfinite(errors).any() else values
        picks = {"max": np.nanargmax(bounded), "min": np.nanargmin(bounded)}
        found[name] = {
            key: {"value": values[k], "at": stations[k], "error": errors[k]} for key, k in picks.items()
        }
    return found


def title(result: Result) -> str:
    loading = result.name or (
        "all loads, unfactored" if len(result.model.cases) > 1 or result.model.combinations else ""
    )
    return " - ".join(filter(None, (result.model.title or "Plate analysis", loading)))


def sheet(result: Result) -> Sheet:
    data = _collect(result)
    blocks = [
        _extremes(result, data),
        *_probes(result, data),
        _beams(result, data),
        _cuts(result, data),
        _reactions(result, data),
    ]
    return Sheet(title(result), [block for block in blocks if block.rows] + [_accuracy(result, data)])


def _cell(entry: dict[str, Any], name: str) -> str:
    return with_error(entry[name], entry["error"][name])


def _extreme_cells(pair: dict[str, Any]) -> list[str]:
    cells = []
    for entry in (pair["max"], pair["min"]):
        at = place(entry["at"]) if isinstance(entry["at"], tuple) else f"{entry['at']:.4g}"
        mark = " *" if entry.get("near_singular") else ""
        cells += [
            with_error(entry["value"], entry["error"]) + mark,
            at if abs(entry["value"]) > entry["error"] else "",
        ]
    return cells


def _extremes(result: Result, data: dict[str, Any]) -> Block:
    keys = labels.shown_quantities(result.model)
    rows = [
        [labels.heading(result.model, key), *_extreme_cells(pair)]
        for key, pair in zip(keys, data["extremes"].values(), strict=False)
    ]
    notes = ["Sagging moments are positive. Deflections are positive with the load."]
    if any(cell.endswith("*") for row in rows for cell in row):
        notes.append(
            "* Not the true extreme: the value goes further close to a singular point or a sharp corner."
        )
    return Block("Extremes", ["", "max", "at", "min", "at"], rows, notes)


def _probes(result: Result, data: dict[str, Any]) -> list[Block]:
    model, keys = result.model, labels.shown_quantities(result.model)
    on_plate = [
        [p["name"], place(p["at"]), *(_cell(p, key) for key in keys)]
        for p in data["probes"]
        if "beam" not in p
    ]
    names = beams.NAMES[:4]
    on_beams = [
        [p["name"], place(p["at"]), *(_cell(p, name) for name in names)]
        for p in data["probes"]
        if "beam" in p
    ]
    return [
        Block("Probes", ["", "at", *(labels.heading(model, key) for key in keys)], on_plate),
        Block(
            "Probes on beams",
            ["", "at", *(with_unit(name, model, labels.BEAM[name][2]) for name in names)],
            on_beams,
        ),
    ]


def _beams(result: Result, data: dict[str, Any]) -> Block:
    rows = []
    for beam, entry in zip(result.model.beams, data["beams"], strict=True):
        names = (
            ["w", "moment", "shear"]
            + ["torque"] * bool(beam.GJ)
            + ["axial", "interface_shear"] * bool(beam.EA and result.model._membrane)
        )
        for name in names:
            label = with_unit(name.replace("_", " "), result.model, labels.BEAM[name][2])
            rows.append([entry["name"] if name == "w" else "", label, *_extreme_cells(entry[name])])
    return Block("Beams", ["", "", "max", "at", "min", "at"], rows)


def _cuts(result: Result, data: dict[str, Any]) -> Block:
    model = result.model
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


def _reactions(result: Result, data: dict[str, Any]) -> Block:
    found, model = data["reactions"], result.model
    couples = (
        ["moment_x", "moment_y"] if any(r["moment_x"] or r["moment_y"] for r in found["supports"]) else []
    )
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
    notes = [
        f"Equilibrium: reactions {found['total']:.9g}, load {found['load']:.9g}, difference {difference:.0e}."
    ]
    if any(math.isinf(r["error"]["force"]) for r in found["supports"]):
        notes.append(
            "Supports that meet at a singular point share a force that cannot be split between them."
        )
    return Block("Reactions, positive against the load", header, rows, notes)


def _accuracy(result: Result, data: dict[str, Any]) -> Block:
    verdict = "met" if data["converged"] else "NOT met"
    notes = [
        f"Estimated error: {data['error']['deflection']:.1e} of the largest deflection, {data['error']['moment']:.1e} of the largest moment.",
        f"Tolerance {data['tol']:g} {verdict}, with {data['unknowns']} unknowns (scheme {data['scheme']}).",
    ]
    causes: dict[str, list[str]] = {}
    for point in data["singular_points"]:
        causes.setdefault(point["cause"], []).append(place(point["at"]))
    for cause, places in causes.items():
        more = f" and {len(places) - 6} more" if len(places) > 6 else ""
        notes.append(f"Singular, without a converged moment: {cause} at {', '.join(places[:6])}{more}.")
    return Block("Accuracy", notes=notes + [f"Warning: {warning}" for warning in data["warnings"]])


def envelope_sheet(result: Result) -> Sheet | None:
    """Bounds over the combinations and patterns, where there is more than one loading to choose from."""
    envelope, model = result.envelope(), result.model
    if len(envelope.names) == 1 and not envelope._bays:
        return None

    def cells(bounds: Any) -> list[str]:
        return [
            with_error(bounds.max, bounds.error),
            bounds.max_from,
            with_error(bounds.min, bounds.error),
            bounds.min_from,
        ]

    blocks = []
    if model.plate:
        rows = []
        for key in ("w", "mx", "my", "mx_bottom", "my_bottom", "mx_top", "my_top"):
            row = [labels.heading(model, key)]
            for bound in ("max", "min"):
                worst, name = envelope._worst(key, bound)
                skip = key.endswith("top" if bound == "max" else "bottom")
                row += (
                    [""] * 3
                    if skip
                    else [
                        with_error(worst.value, worst.error) + " *" * worst.near_singular,
                        place(worst.at),
                        name,
                    ]
                )
            rows.append(row)
        notes = [
            "Taken at the nodes. Bottom and top are the Wood-Armer moments. * grows towards a singular point."
        ]
        blocks.append(Block("Extremes", ["", "max", "at", "from", "min", "at", "from"], rows, notes))
    first = envelope._chosen[0]
    rows = [[r.name, *cells(envelope.reaction(r.name))] for r in first.reactions]
    blocks.append(
        Block(with_unit("Reactions", model, labels.FORCE), ["", "max", "from", "min", "from"], rows)
    )
    patterned = ", with pattern loading" if envelope._bays else ""
    return Sheet(f"Envelope of {', '.join(envelope.names)}{patterned}", blocks)


def sweep_sheet(summaries: dict[str, list[dict[str, Any]]]) -> Sheet:
    """A line for each file and combination, from the summaries of `as_dict`."""

    def cell(entries: list[dict[str, Any]], sign: float) -> str:
        worst = max(entries, key=lambda entry: sign * entry["value"])
        error = math.inf if worst["error"] is None else worst["error"]
        return with_error(worst["value"], error) + " *" * worst.get("near_singular", False)

    rows = []
    for name, found in summaries.items():
        for data in found:
            pairs = list(data["extremes"].values())
            w, moments = (
                (pairs[:1], pairs[1:3])
                if pairs
                else ([b["w"] for b in data["beams"]], [b["moment"] for b in data["beams"]])
            )
            cells = [
                cell([pair[key] for pair in each], sign)
                for each, key, sign in ((w, "max", 1), (moments, "max", 1), (moments, "min", -1))
            ]
            rows.append(
                [
                    name,
                    data["case"] or "",
                    *cells,
                    "met" if data["converged"] else "NOT met",
                    str(len(data["warnings"])),
                ]
            )
    header = ["file", "combination", "max w", "max moment", "min moment", "tolerance", "warnings"]
    return Sheet(
        "Sweep",
        [
            Block(
                "",
                header,
                rows,
                ["* The value goes on growing towards a singular point."]
                * any("*" in cell for row in rows for cell in row[2:]),
            )
        ],
    )
