"""A GPX track or route, unrolled: its heights against the distance over the ground."""

from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..bounds import LARGEST_VALUE
from ..errors import InputError, excerpt
from ..inputs.files import UserFile, naming
from .track import Track, choose_track, walked

_MOST_POINTS = 200_000
_EQUATOR, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # WGS 84


def read_gpx(file: UserFile, wanted: str | None) -> Track:
    with naming(file):
        tracks = _tracks(file.text)
        place, doubts = choose_track(file, [name for name, _ in tracks], wanted)
        name, points = tracks[place]
        values = np.array([(each.latitude, each.longitude, each.elevation) for each in points], float)
        if np.isnan(values[:, 2]).all():
            raise InputError("has no heights. Export the track again, with its elevations.")
        if len(bad := np.flatnonzero(~(np.abs(values) <= (90, 360, LARGEST_VALUE)).all(axis=1))):
            raise InputError(f"point {bad[0] + 1} lacks a usable position or height. Correct or remove it.")
        distance = walked(steps_on_earth(*np.radians(values[:, :2].T)))
        # A receiver that stands still goes on logging heights, which wander.
        moved = np.flatnonzero(np.append(True, np.diff(distance) > 0))
        if len(moved) < 2:
            raise InputError("has only one position, which doesn't make a profile. Give at least two.")
    facts = {"Format": "GPX", "Distance": f"along {excerpt(name)}", "Height": '"ele"'}
    return Track(distance[moved] + 1j * values[moved, 2], facts, doubts, "point", moved + 1)


def steps_on_earth(latitude: FloatArray, longitude: FloatArray) -> np.ndarray:
    """From each point to the next, as east + i·north in metres, by the ellipsoid's two radii between them."""
    middle, squared_eccentricity = (latitude[1:] + latitude[:-1]) / 2, _FLATTENING * (2 - _FLATTENING)
    squeeze = 1 - squared_eccentricity * np.sin(middle) ** 2
    east = _EQUATOR / np.sqrt(squeeze) * np.cos(middle) * np.diff(np.unwrap(longitude))
    return east + 1j * _EQUATOR * (1 - squared_eccentricity) / squeeze**1.5 * np.diff(latitude)


def _tracks(text: str) -> list[tuple[str, list[Any]]]:
    """Each with its name and its points. A track's segments are joined."""
    import gpxpy

    if text.count("<trkpt") + text.count("<rtept") > _MOST_POINTS:
        raise InputError(f"has more points than the limit of {_MOST_POINTS}. Thin it out or shorten it.")
    if "<!ENTITY" in text:
        raise InputError("has XML entities, which are not read. Export the track again.")
    try:
        # The text is decoded already, whatever encoding its first line states.
        document = gpxpy.parse(text.strip().partition("?>")[2].strip() if text.lstrip().startswith("<?xml") else text)
    except Exception as error:  # gpxpy passes on whatever its parser and its converters raise
        raise InputError(f"this GPX file is damaged ({excerpt(error)}). Export it again.") from None
    found = [(each.name, [point for part in each.segments for point in part.points]) for each in document.tracks]
    found = [
        (name, points) for name, points in found + [(each.name, each.points) for each in document.routes] if points
    ]
    if not found:
        raise InputError("has no track or route. Waypoints alone have no order, so export a track.")
    return [(name or f"track {number}", points) for number, (name, points) in enumerate(found, 1)]
