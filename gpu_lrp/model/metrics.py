"""Distances between points, in float64. Arguments broadcast; the last axis holds the two coordinates."""

from collections.abc import Callable

import numpy as np

EARTH_RADIUS_KM = 6371.0088


def _euclidean(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    across, up = a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]
    across *= across  # in place: the largest instances have hundreds of millions of these
    up *= up
    across += up
    return np.sqrt(across)


def _great_circle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    a, b = np.radians(a), np.radians(b)
    north, east = np.sin((a[..., 0] - b[..., 0]) / 2), np.sin((a[..., 1] - b[..., 1]) / 2)
    haversine = north * north + np.cos(a[..., 0]) * np.cos(b[..., 0]) * (east * east)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _round_up(values: np.ndarray) -> np.ndarray:
    return np.abs(np.ceil(values - 1e-9))  # a whole number stays whole, whatever its last bit


METRICS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "euclidean": _euclidean,
    "great-circle": _great_circle,
    "ceil": lambda a, b: _round_up(_euclidean(a, b)),
    "ceil-100": lambda a, b: _round_up(100 * _euclidean(a, b)),
    "nearest": lambda a, b: np.floor(_euclidean(a, b) + 0.5),
}
