"""The deflection at points where a beam has no plate beside it."""

from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._readings import values
from fdplate._readings.answer import Answer, Side
from fdplate._types import Numbers


class OnBareBeam:
    """The deflection `w` at points of bare beams, and its `error`. The plate's quantities have no value there."""

    def __init__(self, w: Any, error: "OnBareBeam | None" = None) -> None:
        self.w, self.error = w, error

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"a bare beam has no {name!r} of a plate. Read w, or use result.beam(...).at(station).")

    def __repr__(self) -> str:
        return f"Values(w={self.w})"


def at(answer: Answer, x: Any, y: Numbers, side: Side) -> Any:
    """As `Answer.at`, with w also on bare beams."""
    asked, plan = values.coordinates(answer.plan, x, y), answer.plan
    w, errors = np.full((2, len(asked.x)), np.nan)
    bare = np.bincount(answer.grid.locate(asked.x, asked.y).point, minlength=len(w)) == 0
    if bare.any():
        for index, path in enumerate(plan.beam_paths):
            if (on := bare & plan.lies_on(path, asked.x, asked.y)).any():
                on_beam = answer.beam_at(index, np.clip(path.station_of(asked.x[on], asked.y[on]), *path.stations))
                w[on], errors[on] = on_beam.w, on_beam.error.w
    if np.isnan(w).all() and answer.model.plate:
        return answer.at(x, y, side)
    if not asked.shape:
        if np.isnan(w[0]):
            raise ModelError(f"the point ({x:g}, {y:g}) is on no beam, and the model has no plate. Move it.")
        return OnBareBeam(float(w[0]), OnBareBeam(float(errors[0])))
    w, errors = w.reshape(asked.shape), errors.reshape(asked.shape)
    if not answer.model.plate:
        return OnBareBeam(w, OnBareBeam(errors))
    point = answer.at(x, y, side)
    point.error.__dict__["w"] = np.where(np.isnan(w), point.error.w, errors)
    point.__dict__["w"] = np.where(np.isnan(w), point.w, w)
    return point
