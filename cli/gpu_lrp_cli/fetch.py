from typing import Annotated

import typer
from rich.progress import track

from gpu_lrp.benchmarking import datasets

from .terminal import messages, say, warn


def fetch(
    name: Annotated[str, typer.Argument(metavar="SET", help=", ".join(datasets.catalogue()))],
    mirror: Annotated[
        str | None,
        typer.Option(envvar="GPULRP_MIRROR", metavar="URL", help="A server with the same paths as GitHub's."),
    ] = None,
) -> None:
    """Download a public benchmark set, checked against pinned hashes."""
    total = len(datasets.sources(name))
    files = track(datasets.fetch(name, mirror), name, total, console=messages, disable=not messages.is_terminal)
    for count, file in enumerate(files, 1):
        if not messages.is_terminal:
            warn(f"[{count}/{total}] {file.name}")
    say(f"{total} files of {name} are in {datasets.cache_folder() / name}, each with its pinned SHA-256.")
