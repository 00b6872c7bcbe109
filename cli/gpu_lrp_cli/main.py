"""The commands, and how errors become exit statuses."""

import sys
from typing import Annotated

import typer

import gpu_lrp

from . import check, doctor, generate, run
from .terminal import warn

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (run.run, check.check, generate.generate, doctor.doctor):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gpulrp {gpu_lrp.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Choose which depots to open and how to route vehicles from them."""


def main() -> None:
    try:
        app(prog_name="gpulrp")
    except gpu_lrp.NoSolutionError as error:
        warn(str(error))
        sys.exit(1)
    except (gpu_lrp.InputError, gpu_lrp.BackendError) as error:
        warn(str(error))
        sys.exit(2)
    except MemoryError:
        warn("The machine ran out of memory. Lower --pop, or use a smaller instance.")
        sys.exit(2)
