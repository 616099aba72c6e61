"""The entries of a tank, shared out among its faces. Each face gets the tables of a plate."""

from bisect import bisect
from collections.abc import Iterator
from typing import Any

import numpy as np

from fdplate._model import faces
from fdplate._model.entries.bars import Bars
from fdplate._model.entries.loads import OUTSIDE, Band, MovingLoad
from fdplate._model.entries.members import ColumnFoot
from fdplate._model.entries.plate import FacePlate
from fdplate._model.entries.tank import WALLS, Tank
from fdplate._model.faces import UP, Placement, Span
from fdplate._model.fields import FieldError, shown, suggest
from fdplate._model.sources import Origin
from fdplate._model.tables import Tables

REMEDY = "is not supported on a tank. Remove it, or model that face as a plate."
NOT_ON_A_TANK = ("plate", "in_plane", "hinges", "strips")
# The tables whose entries lie `on` a face.
ON_A_FACE = ("loads", "supports", "beams", "openings", "regions", "probes", "cuts", "bars")
Box = tuple[Span, Span]


def check(model: Tables, tank: Tank) -> None:
    """Raise `ModelError` for what no face of a tank can take."""
    if any(value for _, value in model.edges):
        raise FieldError("edges", REMEDY)
    if model.foundation and isinstance(tank.base, str):
        raise FieldError("foundation", "needs a base slab. Give tank.base a thickness.")
    for table in ON_A_FACE:
        for index, item in enumerate(getattr(model, table)):
            field, named = f"{table}[{index}]", _named(item, tank)
            _check_faces(field, table, item, named, tank)
            if table == "loads":
                _check_load(field, item, tank)
            elif table == "supports":
                _check_support(field, item, named, tank)
            elif table == "regions" and item.k is not None and named != {"base"}:
                raise FieldError(f"{field}.k", "soil is supported under the base alone. Remove it.")


def _check_faces(field: str, table: str, item: Any, named: set[str], tank: Tank) -> None:
    present = faces.placements(tank)
    if missing := min(named - set(present), default=None):
        if missing in ("base", "lid"):
            raise FieldError(f"{field}.on", f"the tank has no slab as its {missing}. Give it a thickness.")
        raise FieldError(f"{field}.on", f"the tank has no face {shown(missing)}. {suggest(missing, present)}")
    if table in ("probes", "cuts", "supports") and (len(named) != 1 or not item.on):
        raise FieldError(f"{field}.on", f"needs one face. {suggest('', present)}")
    if table != "loads" and not (item.on or getattr(item, "_is_everywhere", False)):
        raise FieldError(f"{field}.on", f"is missing. Name the face that it lies in. {suggest('', present)}")
    if not named:
        raise FieldError(f"{field}.on", f"the tank has no outer wall. {suggest('', present)}")


def _check_load(field: str, load: Any, tank: Tank) -> None:
    if getattr(load, "along", None):
        raise FieldError(f"{field}.along", "is not supported on a tank. Give start and end.")
    if load.type in ("edge_moment", "horizontal"):
        raise FieldError(field, f"a load of the type {load.type} is not supported on a tank. Remove it.")
    if isinstance(load, MovingLoad) and _named(load, tank) not in ({"lid"}, {"base"}):
        raise FieldError(f"{field}.on", 'wheels stand on one slab. Give "lid" or "base".')
    if not (cell := getattr(load, "cell", None)):
        return
    if getattr(load, "pattern", False) or getattr(load, "x", None):
        raise FieldError(f"{field}.cell", "takes no pattern, and no stations x. Name the faces with on instead.")
    if cell != OUTSIDE and not all(
        0 < at < tank._sides[k] and at not in tank._wall_lines(k) for k, at in enumerate(cell)
    ):
        raise FieldError(f"{field}.cell", f"[{cell[0]:g}, {cell[1]:g}] is in no cell. Give a point between the walls.")
    if not any(_pressed(load, face, tank) for face in faces.placements(tank).values()):
        raise FieldError(f"{field}.on", "names no face of that cell. Remove it, or name another.")


def _check_support(field: str, support: Any, named: set[str], tank: Tank) -> None:
    if named != {"base"} and (support._sense or support.settlement):
        raise FieldError(field, "only a support of the base can settle or let go. Remove that.")
    if named == {"lid"} and support.type == "line" and not isinstance(tank.base, str):
        raise FieldError(field, "a wall under the lid stands on the base. Give it under tank.cross_walls.")


def _named(item: Any, tank: Tank) -> set[str]:
    """The faces that an entry is for. Gravity, a cell's pressure and bars need none. Other loads take the walls."""
    present = faces.placements(tank)
    outer = {name for name, face in present.items() if not face.is_inner}
    if getattr(item, "type", "") == "self_weight" or getattr(item, "cell", None) or isinstance(item, Bars):
        groups, default = {"walls": outer.intersection(WALLS), "all": set(present)}, "all"
    else:
        groups, default = {"walls": outer.intersection(WALLS), "all": outer}, "walls"
    on = item.on or ("lid" if isinstance(item, MovingLoad) else default)
    return {face for word in ([on] if isinstance(on, str) else on) for face in groups.get(word, [word])}


def tables_of(model: Tables, face: Placement) -> tuple[dict[str, Any], dict[str, list[Origin]]]:
    """The tables of a face, and for each of their entries the number that it was typed with."""
    tank = model.tank
    assert tank
    entries = {table: list(_entries(model, table, face, tank)) for table in ON_A_FACE}
    (x0, x1), (y0, y1) = face.extent
    material = {key: getattr(tank, key) for key in ("E", "nu", "theory", "density")}
    tables = {table: [entry for _, entry in numbered] for table, numbered in entries.items()} | {
        "title": ", ".join(filter(None, (model.title[:900], f"{face.name} wall" if face.is_wall else face.name))),
        "plate": FacePlate(a=x1 - x0, b=y1 - y0, extent=face.extent, thickness=face.thickness, **material),
        "foundation": model.foundation if face.name == "base" else None,
        **(_held_edges(model, tank) if face.is_wall else {}),
        **{key: getattr(model, key) for key in ("units", "combinations", "envelopes", "design", "actions")},
    }
    origins = {table: [Origin(index) for index, _ in numbered] for table, numbered in entries.items()}
    return tables | {"placement": face, "joints": faces.joints(tank)[face.name]}, origins


def _held_edges(model: Tables, tank: Tank) -> dict[str, Any]:
    """The tables `edges` and `in_plane` of a wall. A base with nothing else under it is held under the walls."""
    edges = {"top": "simple"} if tank.lid == "simple" else {}
    if isinstance(tank.base, str):
        return {"edges": edges | {"bottom": tank.base}, "in_plane": {"bottom": "fixed"}}
    is_carried = model._bedded or any(_named(support, tank) == {"base"} for support in model.supports)
    return {"edges": edges, "in_plane": {"bottom": "free" if is_carried else "normal"}}


def _entries(model: Tables, table: str, face: Placement, tank: Tank) -> Iterator[tuple[int, Any]]:
    """The entries of a table that lie on a face, each with the number that it was typed with."""
    for index, item in enumerate(getattr(model, table)):
        named, changes = _named(item, tank), dict[str, Any](on=None)
        if table in ("supports", "beams", "probes", "cuts") or getattr(item, "type", "") in ("point", "line", "patch"):
            changes["name"] = item.name or f"{table}[{index}]"
        if face.name in named and table == "loads":
            yield from (
                (index, load) for load in _loads_on(item.replace(name=changes.get("name", item.name)), face, tank)
            )
        elif face.name in named:
            yield index, item.replace(**changes)
        elif table == "supports" and (named, face.name) == ({"lid"}, "base"):
            footprint = {key: getattr(item, key) for key in ("at", "size", "diameter", "angle", "beta")}
            yield index, ColumnFoot(name=changes["name"], **footprint)


def _loads_on(load: Any, face: Placement, tank: Tank) -> list[Any]:
    """A pressure that varies with the height acts on a slab with its value there."""
    is_by_height = load.type in ("uniform", "hydrostatic") or (load.type == "profile" and load.y)
    if not is_by_height or getattr(load, "pattern", False) or (face.is_wall and not load.cell):
        return [load.replace(on=None)]
    heights, pressures = _by_height(load, tank)
    bands = []
    for (along_x, along_y), sign in _pressed(load, face, tank):
        if face.is_wall:
            stations, amounts = heights, [sign * q for q in pressures]
        else:
            stations, amounts = along_y, [sign * _on_slab(load, face, tank)] * 2
        if any(amounts):
            bands.append(Band(y=stations, q=tuple(amounts), across=along_x, case=load.case, name=load.name))
    return bands


def _by_height(load: Any, tank: Tank) -> tuple[Any, Any]:
    """Rising heights, and the pressures of a load at those."""
    if load.type == "uniform":
        return (0.0, tank.height), (load.q, load.q)
    if load.type == "hydrostatic":
        return (0.0, load.level or tank.height), (load.q, 0.0)
    rising = 1 if load.y[0] < load.y[-1] else -1
    return load.y[::rising], load.q[::rising]


def _on_slab(load: Any, slab: Placement, tank: Tank) -> float:
    """The pressure of a load at the level of a base or a lid."""
    inside = np.nextafter(slab.level, tank.height / 2)
    pressure = float(np.interp(inside, *_by_height(load, tank), left=0.0, right=0.0))
    return pressure if abs(pressure) > 1e-12 * np.abs(load.q).max() else 0.0


def _pressed(load: Any, face: Placement, tank: Tank) -> list[tuple[Box, int]]:
    """The parts of a face that a pressure acts on, each with the sign that turns it the face's way."""
    if face.name not in _named(load, tank):
        return []
    if load.cell == OUTSIDE:
        return _from_outside(face, tank)
    if load.cell:
        lines = [tank._wall_lines(axis) for axis in (0, 1)]
        after = [bisect(stations, at) for stations, at in zip(lines, load.cell, strict=True)]
        cell = [*((stations[k - 1], stations[k]) for stations, k in zip(lines, after, strict=True)), (0.0, tank.height)]
        if face.level not in cell[face.normal]:
            return []
        away = 1 if face.level == cell[face.normal][1] else -1
        return [((cell[face.axes[0]], cell[face.axes[1]]), away * face.sign)]
    # A pressure outwards comes from between the walls, and one inwards from the ground.
    if _on_slab(load, face, tank) > 0:
        return [(((0.0, tank.a), (0.0, tank.b)), 1)]
    if len(_named(load, tank)) > 1:
        return [(box, -sign) for box, sign in _from_outside(face, tank)]
    return [(face.extent, 1)]


def _from_outside(face: Placement, tank: Tank) -> list[tuple[Box, int]]:
    """The ground presses on the outer faces. It also presses on the top of a toe, which cancels that from below."""
    if face.is_inner:
        return []
    if face.normal != UP:
        return [(face.extent, -1)]
    half = max(
        (wall.thickness_at(0.0) / 2 for wall in faces.placements(tank).values() if wall.name in WALLS), default=0
    )
    x, y = (
        (max(low, -half), min(high, side + half)) for (low, high), side in zip(face.extent, tank._sides, strict=False)
    )
    return [((x, y), -1)]
