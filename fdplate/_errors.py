"""The errors and the warning that fdplate gives."""


class ModelError(ValueError):
    """A model, or a question about it, that cannot be answered as given.

    The message names the field at fault and the remedy.
    """


class RoundingError(ModelError):
    """The matrix is too ill-conditioned for double precision. A coarser grid may still do."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "the equations are too ill-conditioned to solve: rounding swamps the answer. Bring stiffnesses closer "
            "together, move supports or lines that nearly coincide, or use fewer cells."
        )


class PlateWarning(UserWarning):
    """An answer was found, but deserves a second look."""
