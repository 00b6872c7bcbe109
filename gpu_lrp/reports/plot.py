"""The map as a picture."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..model.files import replacing
from ..model.findings import Findings
from .figures import amount
from .geometry import Geometry, colours

LABELLED = 40  # depots; more names would hide the map


def write_plot(findings: Findings, path: Path) -> None:
    from matplotlib import patheffects, rc_context
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    instance, plan, geometry = findings.instance, findings.best, Geometry.of(findings.instance)
    colour, paths = colours(plan), geometry.paths(plan)
    size = float(np.clip(14 / instance.num_customers**0.5, 0.25, 1.4))
    width, height = np.ptp(geometry.points, axis=0) + 1e-12
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure = Figure((9, float(np.clip(9 * height / width, 4, 11)) + 0.8), dpi=150, layout="constrained")
        axes = figure.add_subplot(aspect="equal", adjustable="datalim")
        axes.set_axis_off()
        route_colours = [colour[route.depot] for route in plan.routes]
        axes.add_collection(LineCollection(paths, colors=route_colours, linewidths=size, alpha=0.8))
        stops = np.concatenate([line[1:-1] for line in paths])
        axes.scatter(
            stops[:, 0],
            stops[:, 1],
            s=10 * size**2,
            c=np.repeat(route_colours, [len(line) - 2 for line in paths]),
            linewidths=0,
        )
        for is_open in (True, False):
            if labels := [label for label in instance.depot_ids if (label in colour) == is_open]:
                faces = [colour.get(label, "white") for label in labels]
                x, y = np.array([geometry.depots[label] for label in labels]).T
                edge, area = ("black", 70) if is_open else ("#777777", 40)
                axes.scatter(x, y, area * size, faces, marker="s", edgecolors=edge, linewidths=size, zorder=3 + is_open)
                axes.scatter(
                    [],
                    [],
                    60,
                    "#555555" if is_open else "white",
                    marker="s",
                    edgecolors=edge,
                    label=f"{'open depot' if is_open else 'closed site'}s: {len(labels)}",
                )
        halo = [patheffects.withStroke(linewidth=3, foreground="white")]
        named = instance.depot_ids if instance.num_depots <= LABELLED else colour if len(colour) <= LABELLED else ()
        for label in named:
            look: dict[str, Any] = {"weight": "bold"} if label in colour else {"color": "#666666", "size": 8}
            axes.annotate(
                _printable(label),
                tuple(geometry.depots[label]),
                (7, 6),
                textcoords="offset points",
                path_effects=halo,
                zorder=5,
                **look,
            )
        caveat = "\nSchematic: positions are estimated from the distance matrix" if geometry.schematic else ""
        axes.set_title(f"{_printable(instance.name)}: cost {amount(plan.cost)}, {len(plan.routes):,} routes{caveat}")
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower())


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text[:60])
