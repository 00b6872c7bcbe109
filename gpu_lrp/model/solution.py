"""Solutions, in the user's ids and units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """One vehicle's trip. `length` includes service times; `check` fills in both figures."""

    depot: str
    customers: tuple[str, ...]
    load: float | None = None
    length: float | None = None


@dataclass(frozen=True)
class Breakdown:
    opening: float
    vehicles: float
    travel: float


@dataclass(frozen=True)
class Solution:
    """Routes, and what they come to. One read from a file may have only its routes."""

    routes: tuple[Route, ...]
    cost: float | None = None
    breakdown: Breakdown | None = None
    open_depots: tuple[str, ...] = ()
