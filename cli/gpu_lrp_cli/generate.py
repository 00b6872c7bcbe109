from pathlib import Path
from typing import Annotated

import typer

import gpu_lrp
from gpu_lrp.formats import prodhon
from gpu_lrp.model.files import write_text


def generate(
    customers: Annotated[int, typer.Option(help="How many customers.")] = 100,
    depots: Annotated[int, typer.Option(help="How many candidate depots.")] = 10,
    clusters: Annotated[int, typer.Option(help="Towns that most customers live in; 0 spreads them evenly.")] = 3,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    out: Annotated[Path | None, typer.Option(help="Write here instead of to standard output.")] = None,
) -> None:
    """Write a seeded instance, in Prodhon's layout."""
    text = prodhon.dumps(gpu_lrp.generate(customers, depots, seed=seed, clusters=clusters))
    if out:
        write_text(out, text)
    else:
        print(text, end="")
