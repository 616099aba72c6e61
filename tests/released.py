"""What a program written against a release can rely on, collected as plain data.

Each `data/released_*.json` holds the output of this module for the commit of a release. Never regenerate one.
"""

import inspect
import json
import warnings

import numpy as np
import typer.main
from typer.testing import CliRunner

import fdplate as fp
from fdplate import _command, crosscheck
from fdplate._files import examples

SHARES = np.array([[0.13, 0.31, 0.5, 0.71, 0.94], [0.22, 0.87, 0.5, 0.38, 0.61]])


def parameters(function):
    """Each parameter as its name, its kind and whether it may be left out."""
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, each.default is not each.empty] for each in found]


def members(thing):
    """The public attributes of an object, with the parameters of those that are methods."""
    found = {}
    for name in (name for name in dir(thing) if not name.startswith("_")):
        is_method = inspect.isfunction(inspect.getattr_static(thing, name, None))
        found[name] = parameters(getattr(thing, name)) if is_method else None
    return found


def returned_objects():
    slab, wall = fp.solve(fp.example("continuous_slab"), tol=1e-2), fp.example("tank_wall")
    surface = fp.influence(wall, "w", at=(3, 3), tol=1e-2)
    passage = surface.envelope([(0, 0, 1)], [(0, 2), (6, 2)])
    tables, tank = (fp.solve(fp.example("flat_slab"), tol=1e-2).design(), fp.solve(fp.example("tank"), tol=1e-2))
    return {
        "tables": tables,
        **{f"row of {name}": getattr(tables, name)[0] for name in ("strips", "columns", "punching", "bays")},
        "design value": tables.punching[0].shear,
        "tank": tank,
        "tank envelope": tank.envelope(),
        "tank tables": tank.design(),
        "face": tank.face("south"),
        "tension": tank.face("south").tension("left", 1),
        "result": slab,
        "values": slab.at(1, 1),
        "errors": slab.at(1, 1).error,
        "accuracy": slab.error,
        "extremes": slab.extremes("w"),
        "extreme": slab.extremes("w").max,
        "reactions": slab.reactions,
        "reaction": slab.reactions["left"],
        "line force": slab.reaction_along("left", 1),
        "beam": slab.beam(0),
        "beam values": slab.beam(0).at(1),
        "cut": slab.cut((1, 0), (1, 5)),
        "envelope": slab.envelope(),
        "bounds": slab.envelope().at("w", 1, 1),
        "singular point": fp.solve(wall).singular_points[0],
        "assembly": fp.assemble(wall, cells=4),
        "influence": surface,
        "passage": passage,
        "placement": passage.max,
        "modes": fp.modes(wall, 1),
        "shape": fp.modes(wall, 1).shapes[0],
        "buckling": fp.buckling(wall, nx=-1, count=1),
        "table": fp.table("SSSS", [1], tol=1e-2),
        "formula": fp.stencils.get("A"),
        "factor": fp.stencils.get("K4"),
    }


def interface():
    public = {name: getattr(fp, name) for name in fp.__all__}
    commands = typer.main.get_command(_command.app).commands
    return {
        "functions": {name: parameters(each) for name, each in public.items() if inspect.isfunction(each)},
        "fields": {name: list(each.model_fields) for name, each in public.items() if hasattr(each, "model_fields")},
        "names": [*fp.__all__, *fp.stencils.__all__, *crosscheck.__all__, *fp.stencils.names()],
        "members": {name: members(thing) for name, thing in returned_objects().items()},
        "options": {name: [o for p in command.params for o in p.opts] for name, command in commands.items()},
    }


def key_paths(data, path=""):
    """Every key of nested JSON, as a path in which all entries of a list look alike."""
    if isinstance(data, list):
        return {found for item in data for found in key_paths(item, path + "[]")}
    if isinstance(data, dict):
        return {found for key, item in data.items() for found in (f"{path}.{key}", *key_paths(item, f"{path}.{key}"))}
    return set()


def example_values(name):
    """Pairs of a value and its error, by name."""
    model = fp.example(name)
    result = fp.solve(model)
    result = result[next(iter(model.combinations))] if model.combinations else result
    found = {f"reaction {each.name}": [each.force, each.error.force] for each in result.reactions}
    if model.plate or model.tank:
        face = result.face("south") if model.tank else result
        nodes = face.nodes
        x, y = (each.min() + np.ptp(each) * share for each, share in zip((nodes.x, nodes.y), SHARES, strict=True))
        if model.plate and model.plate.shape == "parallelogram":
            x = model.plate.a * SHARES[0] + y * np.tan(np.radians(model.plate.skew))
        points = face.at(x, y)
        # A face's nx was interpolated between its joints.
        for key in ("w", "mx", "my", "mxy", "qx", "nx")[: 5 if model.tank else None]:
            found[key] = [getattr(points, key).tolist(), getattr(points.error, key).tolist()]
    for index in range(len(model.beams)):
        beam = result.beam(index)
        along = beam.at(beam.stations[0] + np.ptp(beam.stations) * SHARES[1])
        for key in ("w", "moment", "torque", "axial"):
            found[f"beam {index} {key}"] = [getattr(along, key).tolist(), getattr(along.error, key).tolist()]
    return found


def example_keys(name, command="solve"):
    printed = CliRunner().invoke(_command.app, [command, str(examples.path_of(name)), "--json", "--tol", "1e-2"]).stdout
    return sorted(key_paths(json.loads(printed)))


def even_grid_values(name):
    """An even grid is fixed by its options alone, so its nodes and deflections stay as they are."""
    nodes = fp.solve(fp.example(name), cells=7).nodes
    return {"x": nodes.x[:, 0].tolist(), "y": nodes.y[0].tolist(), "w": nodes.w[1::3, 1::3].tolist()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", fp.PlateWarning)
    data = {
        "interface": interface(),
        "keys": {name: example_keys(name) for name in examples.names()},
        "design keys": {name: example_keys(name, "design") for name in ("flat_slab", "raft", "skew_deck", "tank")},
        "values": {name: example_values(name) for name in examples.names()},
        "even grids": {name: even_grid_values(name) for name in ("flat_slab", "round_slab", "tank_wall")},
    }
    print(json.dumps(data))
