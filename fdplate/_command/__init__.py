"""The ``fdplate`` command."""

import atexit
import gc
import sys
from typing import Annotated

import typer

import fdplate as fp
from fdplate._command.analyses import buckling, influence, modes, table
from fdplate._command.commands import example, solve, stencils, sweep
from fdplate._command.jobs import check, design, schema
from fdplate._command.session import INTERRUPTED, REFUSED, announce_compiling, tell

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown"
)
for command in (check, solve, design, modes, buckling, influence, table, sweep, example, schema, stencils):
    app.command()(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Redirected output would otherwise get the system's code page, which may lack the user's letters.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    announce_compiling()
    # Loading numba makes many objects that live to the end. Searching them for garbage would double a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="fdplate")
    except fp.ModelError as error:
        tell(f"Error: {error}")
        sys.exit(REFUSED)
    except MemoryError:
        tell("Error: the model needs more memory than there is. Lower --max-unknowns or --cells.")
        sys.exit(REFUSED)
    except OSError as error:
        tell(f"Error: {error.strerror or error}.")
        sys.exit(REFUSED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _version(asked: bool) -> None:
    if asked:
        print(f"fdplate {fp.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Moments, deflections and reactions of plates, with an estimate of their error."""
