"""From the coordinates of a street file to latitudes and longitudes."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from ...support.numbers import Floats

Unprojection = Callable[[Floats], Floats]  # from rows of x and y to rows of latitude and longitude

_EQUATOR_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # of WGS 84
_UTM_SCALE, _UTM_EASTING, _UTM_SOUTHERN_NORTHING = 0.9996, 500_000, 10_000_000


def unprojection(crs: str, coordinates: Floats) -> Unprojection | None:
    """For degrees, Web Mercator, and the UTM zones that OSMnx projects to; None for any other system."""
    crs = crs.strip().lower()
    if code := re.fullmatch(r"(?:\+init=)?epsg:32([67])(\d\d)", crs):
        return partial(_from_utm, int(code[2]), code[1] == "7")
    if "proj=utm" in crs and (zone := re.search(r"zone=(\d+)", crs)):
        return partial(_from_utm, int(zone[1]), "+south" in crs)
    if crs.endswith("epsg:3857"):
        return _from_web_mercator
    return _from_degrees if (np.abs(coordinates) <= (180, 90)).all() else None


def _from_degrees(coordinates: Floats) -> Floats:
    return coordinates[:, ::-1].copy()


def _from_web_mercator(coordinates: Floats) -> Floats:
    east, north = coordinates.T / _EQUATOR_RADIUS
    return np.asarray(np.degrees(np.column_stack([np.arctan(np.sinh(north)), east])))


def _from_utm(zone: int, southern: bool, coordinates: Floats) -> Floats:
    """Krüger's series to the third order, which is good to a millimetre within a zone."""
    n = _FLATTENING / (2 - _FLATTENING)
    radius = _UTM_SCALE * _EQUATOR_RADIUS / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
    to_sphere = (n / 2 - 2 * n**2 / 3 + 37 * n**3 / 96, n**2 / 48 + n**3 / 15, 17 * n**3 / 480)
    to_latitude = (2 * n - 2 * n**2 / 3 - 2 * n**3, 7 * n**2 / 3 - 8 * n**3 / 5, 56 * n**3 / 15)
    east, north = coordinates.T
    planar = (north - southern * _UTM_SOUTHERN_NORTHING + 1j * (east - _UTM_EASTING)) / radius
    spherical = planar - sum(term * np.sin(2 * order * planar) for order, term in enumerate(to_sphere, start=1))
    conformal = np.arcsin(np.sin(spherical.real) / np.cosh(spherical.imag))
    latitude = conformal + sum(term * np.sin(2 * order * conformal) for order, term in enumerate(to_latitude, start=1))
    from_meridian = np.degrees(np.arctan2(np.sinh(spherical.imag), np.cos(spherical.real)))
    return np.column_stack([np.degrees(latitude), (6 * zone - 3 + from_meridian) % 360 - 180])
