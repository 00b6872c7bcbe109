"""Barreto's pairs of files: `*Cli*` holds the customers and `*Dep*` the depots."""

import math
import re
from pathlib import Path

from ..model.errors import InputError
from ..model.instance import Instance, Origin
from ..model.limits import check_size
from .lines import Lines, shape
from .text import read_text


def recognises(text: str) -> bool:
    return shape(text) in ([4, 4], [6], [6, 6])


def is_half(data: bytes) -> bool:
    """Whether a file given as a table is one of a pair instead: it has nothing but numbers and spaces."""
    return re.fullmatch(rb"[-0-9.\s]+", data[:4096]) is not None and recognises(data[:4096].decode())


def parse(text: str, path: Path) -> Instance:
    """Read either file of a pair, and the other one from beside it."""
    is_depots = shape(text)[:1] == [6]
    own, other = ("Dep", "Cli") if is_depots else ("Cli", "Dep")
    partner = path.with_name(other.join(path.name.rsplit(own, 1)))
    if partner == path or not partner.exists():
        raise InputError(
            f'{path}: this is half of a Barreto pair, and no file beside it has "{other}" in place of "{own}" '
            "in its name. Give both, with --customers and --depots."
        )
    halves = [(text, path), (read_text(partner), partner)]
    return parse_pair(halves[is_depots], halves[not is_depots])


def parse_pair(customer_file: tuple[str, Path], depot_file: tuple[str, Path]) -> Instance:
    """The files hold no vehicle capacity, so it is left unlimited for the caller to set."""
    (customer_text, customer_path), (depot_text, depot_path) = customer_file, depot_file
    n, m = (sum(1 for line in text.split("\n") if line.strip()) for text in (customer_text, depot_text))
    check_size(n, m, str(customer_path))
    customers, customer_places = Lines(customer_text, customer_path).table("customer {}", n, 4)
    # The sixth column is a variable cost, which published results leave out.
    depots, depot_places = Lines(depot_text, depot_path).table("depot {}", m, 6)
    return Instance(
        demand=customers[:, 3],
        vehicle_capacity=math.inf,
        opening_cost=depots[:, 4],
        customer_coordinates=customers[:, 1:3],
        depot_coordinates=depots[:, 1:3],
        depot_capacity=depots[:, 3],
        name=customer_path.stem,
        _origin=Origin(str(customer_path), customer_places, depot_places),
    )
