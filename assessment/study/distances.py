"""Catches people and points whose coordinates are swapped or in other units, by their distance from the route."""

import numpy as np
import shapely

from assessment.readers.people import People
from assessment.risk.geometry import Floats, GeographicFrame, Route
from assessment.wording import listed
from common.errors import InputError

FAR_M = 10_000.0
_IMPLAUSIBLY_FAR_M = 100_000.0


def nearest_places(route: Route, people: People) -> Floats:
    """A wide area can cover the route while its middle is far away. Such an area stands on the route."""
    triangles = people.population.triangles
    wide = np.flatnonzero(np.ptp(triangles, axis=1).max(axis=1) > FAR_M / 10)
    line = shapely.LineString(route.xy) if route.length_m else shapely.Point(route.xy[0])
    shapely.prepare(line)
    near = wide[shapely.dwithin(line, shapely.polygons(triangles[wide]), FAR_M)]
    places = people.places.copy()
    places[len(people.population.xy) + near] = route.frame.from_plane(route.xy[:1])
    return places


def check_distances(route: Route, places: Floats, owners: np.ndarray, field: str, names: list[str]) -> list[str]:
    """Refuses places that are swapped or all in another part of the world, and warns of groups that are far away."""
    if not len(places):
        return []

    def nearest_m(coordinates: Floats, groups: np.ndarray) -> Floats:
        distances_m = np.full(len(names), np.inf)
        np.minimum.at(distances_m, groups, route.distance_beyond(route.frame.to_plane(coordinates), FAR_M))
        return distances_m

    distances_m = nearest_m(places, owners)
    far = np.flatnonzero(np.isfinite(distances_m) & (distances_m > FAR_M))
    if not len(far):
        return []
    geographic, thing = isinstance(route.frame, GeographicFrame), "route" if route.length_m else "well"
    suspects = np.isin(owners, far) & ((np.abs(places[:, 0]) <= 90) | (not geographic))
    swapped_m = nearest_m(places[suspects, ::-1], owners[suspects])
    swapped = far[(swapped_m[far] <= FAR_M) & (swapped_m[far] < distances_m[far] / 10)]
    if geographic and len(swapped):
        raise InputError(
            f"lies {_km(distances_m[swapped[0]])} from the {thing}, and would be beside it with its coordinates "
            f"swapped; the order is longitude, latitude, here and in the {thing}",
            f"{field}.{swapped[0]}",
        )
    hint = "; x and y may be swapped" if len(swapped) else ""
    if field == "population" and distances_m.min() > _IMPLAUSIBLY_FAR_M:
        raise InputError(
            f"everyone is far from the {thing}, the nearest {_km(distances_m.min())} away; check that both have the "
            f"same coordinates and units{hint}",
            field,
        )
    return [
        f"Far from the {thing}, at {_km(distances_m[far].min())} or more: "
        f"{listed(names[index] or f'{field}.{index}' for index in far)}. Check the coordinates{hint}."
    ]


def _km(distance_m: float) -> str:
    # The plane exaggerates greater distances.
    return f"{distance_m / 1000:,.0f} km" if distance_m < 2e6 else "over 2,000 km"
