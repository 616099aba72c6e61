"""Finite-difference analysis of thin plates, with an error estimate on every result.

Deflection and load are positive the same way, reactions are positive against it, and sagging moments are
positive. Any consistent units work. Only the names in `__all__` and the modules `fdplate.stencils` and
`fdplate.crosscheck` are public.
"""

import gc as _gc

# Numba makes many objects that live for ever. Searching them for garbage would slow the import by a fifth.
_collecting = _gc.isenabled()
_gc.disable()
try:
    from fdplate import stencils
    from fdplate._analyses.assembly import assemble
    from fdplate._analyses.eigen import buckling, modes
    from fdplate._analyses.influence import influence
    from fdplate._analyses.result import Result
    from fdplate._analyses.statics import solve
    from fdplate._analyses.sweeps import sweep
    from fdplate._analyses.tables import table
    from fdplate._errors import ModelError, PlateWarning
    from fdplate._model.examples import example
    from fdplate._model.loads import (
        EdgeMoment,
        HorizontalLoad,
        HydrostaticLoad,
        LineLoad,
        PatchLoad,
        PointLoad,
        PressureField,
        SelfWeight,
        TemperatureLoad,
        UniformLoad,
    )
    from fdplate._model.members import Beam, Hinge, LineSupport, PointSupport
    from fdplate._model.model import Model
    from fdplate._model.plate import Edge, Edges, Foundation, InPlane, Opening, Plate, Region, Taper
    from fdplate._model.reader import read_model
    from fdplate._model.tables import Cut, Probe, Units
    from fdplate._version import __version__ as __version__
finally:
    if _collecting:
        _gc.enable()

__all__ = [
    "Beam",
    "Cut",
    "Edge",
    "EdgeMoment",
    "Edges",
    "Foundation",
    "Hinge",
    "HorizontalLoad",
    "HydrostaticLoad",
    "InPlane",
    "LineLoad",
    "LineSupport",
    "Model",
    "ModelError",
    "Opening",
    "PatchLoad",
    "Plate",
    "PlateWarning",
    "PointLoad",
    "PointSupport",
    "PressureField",
    "Probe",
    "Region",
    "Result",
    "SelfWeight",
    "Taper",
    "TemperatureLoad",
    "UniformLoad",
    "Units",
    "assemble",
    "buckling",
    "example",
    "influence",
    "modes",
    "read_model",
    "solve",
    "stencils",
    "sweep",
    "table",
]
