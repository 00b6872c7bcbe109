"""The commands, and how errors become exit statuses."""

import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

import gpu_lrp

from . import bench, check, doctor, fetch, generate, inspecting, methods, run, throughput
from .terminal import warn

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    run.run,
    inspecting.inspect,
    check.check,
    check.report,
    methods.methods,
    bench.bench,
    throughput.throughput,
    generate.generate,
    fetch.fetch,
    doctor.doctor,
):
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


def exit_status() -> int:
    try:
        app(prog_name="gpulrp")
    except SystemExit as stop:
        return int(stop.code or 0)
    except (gpu_lrp.InputError, gpu_lrp.BackendError) as error:
        warn(str(error))
    except MemoryError:
        warn("The machine ran out of memory. Lower --pop, or use a smaller instance.")
    return 2


def main() -> None:
    status = exit_status()
    if "distributed" in sys.modules:  # it has processes and files to clear away
        sys.exit(status)
    # Everything is written. Unloading numba takes a third of a second, and HiGHS may take seconds to stop.
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)
