"""Refusals in the user's own terms."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from fdplate._errors import ModelError
from fdplate._model.model import Model

_Analysis = TypeVar("_Analysis", bound=Callable[..., Any])


def naming_entries(analysis: _Analysis) -> _Analysis:
    """Make the errors of an analysis name entries as their author does: by name, or by file and row. The engine knows
    only their numbers.
    """

    @wraps(analysis)
    def named(model: Model, *arguments: Any, **options: Any) -> Any:
        try:
            return analysis(model, *arguments, **options)
        except ModelError as error:
            if isinstance(model, Model):
                error.args = (model._explained(str(error)),)
            raise

    return cast(_Analysis, named)
