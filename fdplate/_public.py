"""The names that `fdplate` offers."""

from fdplate import stencils
from fdplate._api.assembly import assemble
from fdplate._api.eigen import buckling, modes
from fdplate._api.influence import influence
from fdplate._api.result import Result
from fdplate._api.statics import solve
from fdplate._api.sweeps import sweep
from fdplate._api.tables import table
from fdplate._errors import ModelError, PlateWarning
from fdplate._files.examples import example
from fdplate._files.reader import read_model
from fdplate._model.entries.actions import Action
from fdplate._model.entries.bars import Bars
from fdplate._model.entries.design import Design
from fdplate._model.entries.edges import Edge, Edges, InPlane
from fdplate._model.entries.loads import (
    EdgeMoment,
    HorizontalLoad,
    HydrostaticLoad,
    LineLoad,
    PatchLoad,
    PointLoad,
    PressureField,
    ProfileLoad,
    SelfWeight,
    TemperatureLoad,
    TrafficLoad,
    UniformLoad,
    VehicleLoad,
)
from fdplate._model.entries.members import Beam, Hinge, LineSupport, PointSupport
from fdplate._model.entries.plate import Foundation, Opening, Plate, Region, Taper
from fdplate._model.entries.tank import CrossWall, CrossWalls, Tank
from fdplate._model.model import Model
from fdplate._model.tables import Cut, Job, Probe, Strip, Units

__all__ = [
    "Action",
    "Bars",
    "Beam",
    "CrossWall",
    "CrossWalls",
    "Cut",
    "Design",
    "Edge",
    "EdgeMoment",
    "Edges",
    "Foundation",
    "Hinge",
    "HorizontalLoad",
    "HydrostaticLoad",
    "InPlane",
    "Job",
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
    "ProfileLoad",
    "Region",
    "Result",
    "SelfWeight",
    "Strip",
    "Tank",
    "Taper",
    "TemperatureLoad",
    "TrafficLoad",
    "UniformLoad",
    "Units",
    "VehicleLoad",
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
