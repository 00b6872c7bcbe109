"""Depots, customers and routes as GeoJSON, for mapping programs."""

import json
from pathlib import Path
from typing import Any

from ..model.files import write_text
from ..model.findings import Findings
from .geometry import colours


def _feature(shape: str, coordinates: list[Any], **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def write_geojson(findings: Findings, path: Path) -> None:
    instance, plan = findings.instance, findings.best
    assert instance.customer_coordinates is not None
    assert instance.depot_coordinates is not None
    order = -1 if instance.metric == "great-circle" else 1  # GeoJSON puts longitude first
    customers = dict(zip(instance.customer_ids, instance.customer_coordinates[:, ::order].tolist()))
    depots = dict(zip(instance.depot_ids, instance.depot_coordinates[:, ::order].tolist()))
    colour, demand = colours(plan), dict(zip(instance.customer_ids, instance.demand.tolist()))
    features = [
        _feature("Point", point, kind="depot", id=label, open=label in colour) for label, point in depots.items()
    ]
    for k, route in enumerate(plan.routes, 1):
        line = [depots[route.depot], *map(customers.get, route.customers), depots[route.depot]]
        shared = {"route": k, "depot": route.depot}
        figures = {"load": route.load, "length": route.length, "stroke": colour[route.depot]}
        features.append(_feature("LineString", line, kind="route", **shared, **figures))
        features += (
            _feature("Point", customers[label], kind="customer", id=label, demand=demand[label], **shared, stop=stop)
            for stop, label in enumerate(route.customers, 1)
        )
    write_text(path, json.dumps({"type": "FeatureCollection", "features": features}) + "\n")
