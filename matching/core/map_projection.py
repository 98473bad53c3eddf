"""A local projection in feet."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Shapes = NDArray[Any]  # of shapely geometry, or None

_RADIUS = 6_378_137 / 0.3048
_ECCENTRICITY_SQUARED = 0.00669438


@dataclass(frozen=True)
class Projection:
    """Equidistant cylindrical, true to scale at its center and within 1% across a county.

    Straight lines stay straight, so what touches in WGS 84 touches here. A conformal projection would
    bow a long boundary away from the vertices that its neighbor has along it, and invent gaps.
    """

    longitude: float = 0.0
    latitude: float = 0.0

    @classmethod
    def around(cls, shapes: Shapes) -> "Projection":
        corners = shapely.bounds(shapes[:: len(shapes) // 10_000 + 1])[:, :2]
        corners = corners[np.isfinite(corners).all(axis=1)]
        return cls(*np.quantile(corners, 0.5, axis=0, method="lower").tolist()) if len(corners) else cls()

    @property
    def _feet_per_degree(self) -> tuple[float, float]:
        angle = math.radians(self.latitude)
        squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(angle) ** 2
        across = math.radians(_RADIUS) / math.sqrt(squeeze)
        return across * math.cos(angle), across * (1 - _ECCENTRICITY_SQUARED) / squeeze

    def to_feet(self, shapes: Shapes) -> Shapes:
        center, scale = (self.longitude, self.latitude), self._feet_per_degree
        return np.asarray(shapely.transform(shapes, lambda xy: _wrapped(xy - center) * scale))

    def to_wgs84(self, shapes: Shapes) -> Shapes:
        center, scale = (self.longitude, self.latitude), self._feet_per_degree
        return np.asarray(shapely.transform(shapes, lambda xy: _wrapped(xy / scale + center)))


def _wrapped(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    """The Aleutians are on both sides of the 180th meridian."""
    degrees[:, 0] -= 360 * np.round(degrees[:, 0] / 360)
    return degrees
