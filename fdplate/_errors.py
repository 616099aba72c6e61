"""The errors and the warning that fdplate gives."""


class ModelError(ValueError):
    """A model, or a question about it, that cannot be answered as given.

    The message names the field at fault and the remedy.

    Examples
    --------
    >>> import fdplate as fp
    >>> try:
    ...     fp.Plate(a=-6, b=4, D=1, nu=0.3)
    ... except fp.ModelError as error:
    ...     print(error)
    a: -6 is not possible. Give a positive value, at least 1e-30.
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
    """An answer was found, but deserves a second look. ``result.warnings`` keeps the same messages.

    Examples
    --------
    >>> import fdplate as fp
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", fp.PlateWarning)  # stop at the first doubt
    ...     result = fp.solve(fp.example("tank_wall"))
    """
