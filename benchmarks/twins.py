"""Models that have an independent answer: seeded random ones with a series, and the reference plates.

Each gives a `Twin`. Its `compare` reads a result at the points of the answer, away from singular points.
"""

import json
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from turning import Turn

import fdplate as fp
from fdplate.crosscheck import fukuda, levy, naruoka, navier, okamura, yamasaki

DATA = Path(__file__).parent.parent / "tests" / "data"
# Points closer than this share of the short side to a singular point or a load's end are left out.
CLEARANCE = 0.05
POINTS = 12
KINDS = {"w": "deflection", "mx": "moment", "my": "moment", "mxy": "moment", "qx": "shear", "qy": "shear"}
AT_POINTS = KINDS | dict.fromkeys(("nx", "ny", "nxy"), "membrane force")


class Comparison(NamedTuple):
    """`doubt` is the uncertainty of the `exact` values themselves."""

    kind: str
    value: np.ndarray
    estimate: np.ndarray
    exact: np.ndarray
    doubt: np.ndarray


class Twin(NamedTuple):
    model: fp.Model
    compare: Callable[[Any], Iterator[Comparison]]


def read(name: str) -> Any:
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def _against(kind: str, value: Any, estimate: Any, exact: Any, rougher: Any) -> Comparison:
    """A series is trusted as far as it agrees with one of half the length."""
    value, estimate, exact, rougher = (np.atleast_1d(each) for each in (value, estimate, exact, rougher))
    return Comparison(kind, value, estimate, exact, np.abs(exact - rougher) + 1e-9 * np.abs(exact).max())


def _points(rng: Generator, result: Any, box: Any, arc: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Random points, a quarter of them on the outline."""
    low, high = np.array(box, dtype=float).T
    points = low + np.clip(rng.uniform(-0.07, 1.07, (POINTS, 2)), 0, 1) * (high - low)
    avoid = [point.at for point in result.singular_points]
    avoid += [end for load in result.model.loads if load.type == "line" for end in (load.start, load.end)]
    for place in avoid:
        distance = np.hypot(*((points - place) * (1, arc)).T)
        points = points[distance > CLEARANCE * ((high - low) * (1, arc)).min()]
    return points[:, 0], points[:, 1]


def _field(result: Any, x: Any, y: Any, series: list[Any], names: dict[str, str]) -> Iterator[Comparison]:
    found, exact = result.at(x, y), [each.at(x, y) for each in series]
    for name, kind in names.items():
        yield _against(kind, getattr(found, name), getattr(found.error, name), *(getattr(e, name) for e in exact))


def _plate(rng: Generator) -> dict[str, float]:
    a, rigidity = rng.uniform(1, 8), 10 ** rng.uniform(0, 5)
    outline = {"a": a, "b": a * 2.5 ** rng.uniform(-1, 1)}
    if rng.random() < 0.7:
        return outline | {"D": rigidity, "nu": rng.uniform(0, 0.45)}
    ratio = 5 ** rng.uniform(-1, 1)
    mean = rigidity * ratio**0.5
    return outline | {
        "Dx": rigidity,
        "Dy": rigidity * ratio,
        "D1": rng.uniform(0, 0.4) * mean,
        "Dxy": rng.uniform(0.15, 0.6) * mean,
    }


def _load(rng: Generator, kind: str, a: float, b: float) -> dict[str, Any]:
    x, y = np.sort(rng.uniform(0.04, 0.96, (2, 2)) * [[a], [b]]).tolist()
    size = rng.uniform(0.3, 1)
    loads: dict[str, dict[str, Any]] = {
        "uniform": {"q": size},
        "hydrostatic": {"q": size, "level": rng.uniform(0.3, 1) * b},
        "patch": {"q": 4 * size, "x": x, "y": y},
        "point": {"P": size * a * b / 4, "at": [x[0], y[1]]},
        "line": {"p": size * b, "start": [x[0], y[0]], "end": [x[1], y[0]]},
        "skew": {"type": "line", "p": size * b, "start": [x[0], y[0]], "end": [x[1], y[1]]},
    }
    return {"type": kind} | loads[kind]


def levy_twin(rng: Generator) -> Twin:
    plate = _plate(rng)
    a, b, rigidity = plate["a"], plate["b"], plate.get("D") or plate["Dx"]
    springs = {"k": rigidity / a**3 * 10 ** rng.uniform(0, 3), "k_rotation": rigidity / a * 10 ** rng.uniform(-1, 2)}
    bottom, top = (["clamped", "simple", "free", "guided", springs][k] for k in rng.integers(5, size=2))
    kinds = rng.choice(["uniform", "hydrostatic", "patch", "point", "line"], rng.integers(1, 3))
    loads = [_load(rng, str(kind), a, b) for kind in kinds]
    k = rigidity / a**4 * 10 ** rng.uniform(1, 4) if rng.random() < 0.2 else 0.0
    edges = {"left": "simple", "right": "simple", "bottom": bottom, "top": top}
    model = fp.Model(plate=plate, edges=edges, loads=loads, foundation={"k": k} if k else None)

    def compare(result: Any) -> Iterator[Comparison]:
        series = [levy.solve(plate, loads, bottom=bottom, top=top, k=k, harmonics=n) for n in (4000, 2000)]
        yield from _field(result, *_points(rng, result, [[0, a], [0, b]]), series, KINDS)
        for name in {"bottom", "top"} & {reaction.name for reaction in result.reactions}:
            found = result.reactions[name]
            yield _against(
                "reaction", found.force, found.error.force, *(getattr(s, f"{name}_reaction") for s in series)
            )

    return Twin(model, compare)


def navier_twin(rng: Generator) -> Twin:
    plate = _plate(rng)
    loads = [_load(rng, kind, plate["a"], plate["b"]) for kind in ("skew", "uniform")]
    model = fp.Model(plate=plate, edges=dict.fromkeys(("left", "right", "bottom", "top"), "simple"), loads=loads)

    def compare(result: Any) -> Iterator[Comparison]:
        series = [navier.solve(plate, loads, harmonics=n) for n in (1000, 500)]
        return _field(result, *_points(rng, result, [[0, plate["a"]], [0, plate["b"]]]), series, KINDS)

    return Twin(model, compare)


def continuous_slab(b: float, spans: list[naruoka.Span], lines: list[Any], nu: float) -> fp.Model:
    """Naruoka's slab as a model."""
    x = np.concatenate([[0], np.cumsum([span.a for span in spans])]).tolist()
    ends = [{"rigid": "simple", "clamped": "clamped"}.get(lines[k], "free") for k in (0, -1)]
    parts = list(zip(spans, x, x[1:], strict=False))
    across = [{"start": (at, 0), "end": (at, b)} for at in x]
    return fp.Model(
        plate=fp.Plate(a=x[-1], b=b, D=spans[0].D, nu=nu),
        edges=fp.Edges(left=ends[0], right=ends[1], bottom="simple", top="simple"),
        regions=[fp.Region(x=(low, high), y=(0, b), D=span.D) for span, low, high in parts],
        supports=[fp.LineSupport(**across[k]) for k in range(1, len(spans)) if lines[k] == "rigid"],
        beams=[fp.Beam(EI=line.EI, **across[k]) for k, line in enumerate(lines) if isinstance(line, naruoka.Beam)],
        loads=[fp.PatchLoad(q=span.p, x=(low, high), y=(0, b)) for span, low, high in parts]
        + [fp.PointLoad(P=span.P, at=((low + high) / 2, b / 2)) for span, low, high in parts if span.P],
    )


def naruoka_twin(rng: Generator) -> Twin:
    b, nu, count = rng.uniform(2, 6), rng.uniform(0, 0.4), rng.integers(2, 5)
    spans = [
        naruoka.Span(
            a=b * rng.uniform(0.4, 1.3), D=rng.uniform(1, 4), p=rng.uniform(0.2, 1), P=b * b / 4 * (rng.random() < 0.2)
        )
        for _ in range(count)
    ]

    def line(choices: list[str]) -> Any:
        return naruoka.Beam(EI=b * 10 ** rng.uniform(0, 1.7)) if rng.random() < 0.4 else str(rng.choice(choices))

    outer = ["rigid", "clamped", "free"]
    lines = [line(outer), *(line(["rigid"]) for _ in range(count - 1)), line(outer)]
    model = continuous_slab(b, spans, lines, nu)

    def compare(result: Any) -> Iterator[Comparison]:
        series = [naruoka.solve(b, spans, lines, nu=nu, harmonics=n) for n in (8000, 4000)]
        names = {name: KINDS[name] for name in ("w", "mx", "my")}
        yield from _field(result, *_points(rng, result, [[0, sum(span.a for span in spans)], [0, b]]), series, names)
        y = rng.uniform(0, b, 3)
        for index, k in enumerate(k for k, line in enumerate(lines) if isinstance(line, naruoka.Beam)):
            found = result.beam(index).at(y)
            yield _against("beam force", found.moment, found.error.moment, *(s.beam_moment(k, y) for s in series))

    return Twin(model, compare)


def frame(bays: Any, height: float, loads: list[dict[str, Any]], EJ: Any, EI: Any, GK: Any, GH: Any) -> fp.Model:
    """Fukuda's frame as a model: the columns first, then the beam of each bay."""
    x = np.concatenate([[0], np.cumsum(bays)]).tolist()
    columns = [{"start": (at, 0), "end": (at, height)} for at in x]
    girders = [{"start": (low, height), "end": (high, height)} for low, high in pairwise(x)]
    bending = [*np.broadcast_to(EI, len(x)), *np.broadcast_to(EJ, len(bays))]
    torsion = [*np.broadcast_to(GH, len(x)), *np.broadcast_to(GK, len(bays))]

    def translate(load: dict[str, Any]) -> Any:
        if load["type"] == "joint":
            return fp.PointLoad(P=load["P"], at=(x[load["joint"]], height))
        member = girders[load["bay"]] if "bay" in load else columns[load["column"]]
        if load["type"] == "uniform":
            return fp.LineLoad(p=load["q"], **member)
        return fp.PointLoad(
            P=load["P"], at=np.add(member["start"], (load["at"], 0) if "bay" in load else (0, load["at"]))
        )

    return fp.Model(
        beams=[fp.Beam(EI=ei, GJ=gj, **ends) for ends, ei, gj in zip(columns + girders, bending, torsion, strict=True)],
        supports=[fp.PointSupport(at=(at, 0), condition="clamped") for at in x],
        loads=[translate(load) for load in loads],
    )


def fukuda_twin(rng: Generator) -> Twin:
    count, height, twists = int(rng.integers(2, 6)), rng.uniform(3, 8), rng.random() < 0.75
    bays = rng.uniform(3, 9, count - 1)
    stiffness = {
        name: rng.uniform(1e4, 3e5, count - (name in ("EJ", "GK"))) * (twists or name[0] == "E")
        for name in ("EJ", "EI", "GK", "GH")
    }
    loads = [
        {"type": "joint", "joint": int(rng.integers(count)), "P": rng.uniform(1, 9)},
        {"type": "uniform", str(rng.choice(["bay", "column"])): int(rng.integers(count - 1)), "q": rng.uniform(0.2, 2)},
        {"type": "point", str(rng.choice(["bay", "column"])): 0, "P": rng.uniform(1, 9), "at": rng.uniform(0.5, 2.5)},
    ]

    def compare(result: Any) -> Iterator[Comparison]:
        exact = fukuda.solve(bays, height, loads, **stiffness)
        columns = [result.beam(k).at([0, height]) for k in range(count)]
        for kind, name, end, truth in (
            ("deflection", "w", 1, exact.z),
            ("beam force", "moment", 0, exact.L_base),
            ("beam force", "moment", 1, exact.L_top),
            ("beam force", "torque", 1, exact.Y),
        ):
            value, error = (
                [getattr(source, name)[end] for source in each] for each in (columns, [c.error for c in columns])
            )
            if truth.any() and (twists or name == "w" or end == 0):
                yield _against(kind, value, error, truth, truth)
        forces = list(result.reactions)
        yield _against("reaction", [r.force for r in forces], [r.error.force for r in forces], exact.R, exact.R)

    return Twin(frame(bays, height, loads, **stiffness), compare)


def sector(radii: tuple[float, float], angle: float, nu: float, columns: list[yamasaki.Column]) -> fp.Model:
    """Yamasaki's sector as a model, with D = q = 1."""
    supports = []
    for column in columns:
        r = radii[column.edge == "outer"]
        size = 0.0, r * np.radians(column.width)
        supports.append(
            fp.PointSupport(at=(r, column.theta), size=size, condition=column.condition, settlement=column.settlement)
        )
    plate = fp.Plate(shape="sector", radii=radii, angle=angle, D=1, nu=nu)
    return fp.Model(
        plate=plate, edges={"start": "simple", "end": "simple"}, supports=supports, loads=[fp.UniformLoad(q=1)]
    )


def yamasaki_twin(rng: Generator) -> Twin:
    radii, angle, nu = (rng.uniform(0.3, 0.8), 1.0), rng.uniform(25, 130), rng.uniform(0, 0.4)
    shares = rng.choice([0.25, 0.5, 0.75], rng.integers(3), replace=False)
    columns = [
        yamasaki.Column(edge=rng.choice(["inner", "outer"]), theta=angle * (share + rng.uniform(-0.05, 0.05)))
        for share in shares
    ]

    def compare(result: Any) -> Iterator[Comparison]:
        series = [
            yamasaki.solve(radii=radii, angle=angle, D=1, nu=nu, q=1, columns=columns, harmonics=n)
            for n in (8000, 4000)
        ]
        points = _points(rng, result, [radii, [0, angle]], np.radians(sum(radii) / 2))
        yield from _field(result, *points, series, {"w": "deflection", "mr": "moment", "mt": "moment", "mrt": "moment"})
        if forces := [reaction for reaction in result.reactions if reaction.kind == "point"]:
            yield _against(
                "reaction", [r.force for r in forces], [r.error.force for r in forces], *(s.reactions for s in series)
            )

    return Twin(sector(radii, angle, nu, columns), compare)


def deck(
    *, span: float, width: float, girders: list[Any], loads: list[Any], cross_beams: Any = (), **slab: float
) -> fp.Model:
    """Okamura's deck as a model, from the arguments of the cross-check."""
    first, last = girders[0].y, girders[-1].y
    return fp.Model(
        plate=fp.Plate(a=span, b=width, **slab),
        edges={"left": "simple", "right": "simple"},
        in_plane={"left": "tangential", "right": "tangential"},
        beams=[
            fp.Beam(start=(0, g.y), end=(span, g.y), EI=g.EI, EA=g.EA, offset=g.offset, unbonded=g.unbonded)
            for g in girders
        ]
        + [fp.Beam(start=(beam.x, first), end=(beam.x, last), EI=beam.EI) for beam in cross_beams],
        loads=[fp.PatchLoad(q=load.q, x=load.x or (0, span), y=load.y or (0, width)) for load in loads],
    )


def okamura_twin(rng: Generator) -> Twin:
    span, width, count = rng.uniform(10, 20), rng.uniform(6, 10), int(rng.integers(2, 4))
    girders = [
        okamura.Girder(
            y=width * (k + rng.uniform(0.3, 0.7)) / count,
            EI=rng.uniform(5e5, 2e6),
            EA=rng.uniform(3e6, 1e7),
            offset=rng.uniform(0.3, 0.9),
        )
        for k in range(count)
    ]
    loads = [okamura.Patch(q=10.0, x=(0, span * rng.uniform(0.4, 1)))]
    data = {
        "span": span,
        "width": width,
        "thickness": rng.uniform(0.18, 0.3),
        "E": 3e7,
        "nu": 0.2,
        "girders": girders,
        "loads": loads,
    }

    def compare(result: Any) -> Iterator[Comparison]:
        series = [okamura.solve(**data, harmonics=n) for n in (4000, 2000)]
        names = {name: KINDS[name] for name in ("w", "mx", "my", "mxy")} | dict.fromkeys(
            ("nx", "ny", "nxy"), "membrane force"
        )
        yield from _field(result, *_points(rng, result, [[0, span], [0, width]]), series, names)
        x = rng.uniform(0, span, 3)
        found, exact = result.beam(0).at(x), [s.girder(0, x) for s in series]
        yield _against("beam force", found.moment, found.error.moment, *(e.M for e in exact))
        yield _against("beam force", found.axial, found.error.axial, *(e.N for e in exact))

    return Twin(deck(**data), compare)


def reference_twin(case: dict[str, Any]) -> Twin:
    """A static case of the reference plates or floors."""

    def compare(result: Any) -> Iterator[Comparison]:
        rows: dict[str, list[tuple[float, ...]]] = {}
        for entry in case["expected"] + case.get("reaction_totals", []):
            name, (x, y) = entry.get("quantity"), entry.get("at", (entry.get("x"), entry.get("y")))
            if name == "edge_reaction":
                found = result.reaction_along("left", y) if x == 0 else result.reaction_along("bottom", x)
                kind, pair = "shear", (found.force, found.error)
            elif name in AT_POINTS:
                point = (result.face(entry["on"]) if "on" in entry else result).at(x, y)
                kind, pair = AT_POINTS[name], (getattr(point, name), getattr(point.error, name))
            else:
                found = result.reactions[entry.get("edge", "foundation")] if x is None else result.reaction_at(x, y)
                kind, pair = "reaction", (found.force, found.error.force)
            rows.setdefault(kind, []).append((*pair, entry["value"], entry["uncertainty"]))
        for kind, table in rows.items():
            yield Comparison(kind, *np.array(table).T)

    return Twin(fp.Model.from_dict(case["model"]), compare)


def turned_twin(case: dict[str, Any], turn: Turn) -> Twin:
    """A reference floor on a drawing whose axes lie another way. Its moments are turned into those axes."""
    known = {(each["quantity"], *each["at"]): (each["value"], each["uncertainty"]) for each in case["expected"]}
    expected = []
    for quantity, *at in known:
        shares = Turn(-turn.degrees).shares(quantity)
        if all((name, *at) in known for name in shares):
            values, doubts = np.transpose([known[name, *at] for name in shares])
            factors = np.array(list(shares.values()))
            entry = {"quantity": quantity, "at": turn.point(at)}
            expected.append(entry | {"value": factors @ values, "uncertainty": np.abs(factors) @ doubts})
    return reference_twin({"model": turn.model(case["model"]), "expected": expected})


def turnable_floors() -> dict[str, dict[str, Any]]:
    """The reference floors whose loads do not depend on the axes."""
    cases = reference_cases("floors").items()
    return {name: case for name, case in cases if all(load["type"] != "hydrostatic" for load in case["model"]["loads"])}


def on_edges(result: Any) -> Iterator[Comparison]:
    """The moment across each simple or free edge of a rectangle, which must be zero."""
    model, shares = result.model, np.linspace(0.013, 0.987, 20)
    for side, name in enumerate(("left", "right", "bottom", "top")):
        if getattr(model.edges, name) in (None, "free", "simple"):
            x, y = (side % 2 + 0 * shares, shares) if side < 2 else (shares, side % 2 + 0 * shares)
            found, key = result.at(x * model.plate.a, y * model.plate.b), "mx" if side < 2 else "my"
            yield Comparison("moment on an edge", getattr(found, key), getattr(found.error, key), 0 * x, 0 * x)


def reference_cases(name: str = "plates") -> dict[str, dict[str, Any]]:
    """The cases of a file in `DATA`, such as "floors", "outlines" or "skew"."""
    return {case["id"]: case for case in read(name)["cases"]}


# With how many of every twenty random models each gives.
FAMILIES = {levy_twin: 10, naruoka_twin: 4, yamasaki_twin: 3, navier_twin: 1, fukuda_twin: 1, okamura_twin: 1}


def random_twin(seed: int, number: int) -> Twin:
    makers = [maker for maker, share in FAMILIES.items() for _ in range(share)]
    return makers[number % len(makers)](np.random.default_rng([seed, number]))
