"""A route from GeoJSON, KML or a table of points, with any valves and segment properties that the file has."""

import itertools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from assessment.readers.features import Feature, from_geojson, mistyped_properties, read_features
from assessment.readers.places import check_degrees, read_places, unread_columns
from assessment.risk.geometry import Floats, Frame, GeographicFrame, Route
from assessment.schemas.attachments import ATTACHMENT_KEYS, Attachment
from assessment.schemas.parts import LONGEST_ROUTE_M
from assessment.schemas.system import Segment
from assessment.wording import listed
from common.errors import InputError, within
from common.tables import text_of
from common.validation import nearest

MOST_VERTICES = 100_000
MOST_LINES = 2000
SEGMENT_PROPERTIES = ("wall_thickness_mm", "depth_of_cover_m", "frequency_factor")
_WIDEST_GAP_M = 10.0
_FARTHEST_VALVE_M = 100.0
_YES, _NO = ("1", "true", "yes", "y", "x", "valve"), ("", "0", "false", "no", "n", "none")


@dataclass
class RouteFile:
    route: Route
    segments: list[Segment] = field(default_factory=list)
    valve_positions_m: list[float] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_route(document: dict[str, Any], geographic: bool, frame: Frame | None = None) -> RouteFile:
    """`frame` puts another route on the plane of the first."""
    if not any(key in document for key in ATTACHMENT_KEYS):
        if document.get("type") == "LineString":
            known = ("type", "coordinates", "bbox", "crs", "name", "id", "properties")
            for key in document.keys() - known:
                raise InputError(f"unknown key; the nearest known one is '{nearest(key, known)}'", key[:100])
        return _from_features(from_geojson(document, geographic), geographic, frame)
    attached = Attachment.parse(document)
    with within("", attached.file_name):
        content = attached.content()
        features = read_features(content, geographic)
        return (
            _from_table(content, geographic, frame) if features is None else _from_features(features, geographic, frame)
        )


def _frame_for(coordinates: Floats, geographic: bool, frame: Frame | None) -> Frame:
    if len(coordinates) > MOST_VERTICES:
        raise InputError(f"a route may have at most {MOST_VERTICES:,} points, and this has {len(coordinates):,}")
    if geographic:
        check_degrees(coordinates)
    return frame or (GeographicFrame(coordinates) if geographic else Frame())


def _route(coordinates: Floats, geographic: bool, frame: Frame) -> tuple[Route, Floats]:
    """The route, and the chainage of each point as given."""
    chainage_m = np.concatenate([[0], np.cumsum(frame.steps_m(coordinates))])
    length_m = chainage_m[-1]
    if length_m > LONGEST_ROUTE_M:
        hint = (
            '; check the order of longitude and latitude, or give "coordinates": "local-metres"' if geographic else ""
        )
        raise InputError(f"is {length_m / 1000:,.0f} km long, and the limit is {LONGEST_ROUTE_M // 1000:,} km{hint}")
    if length_m == 0:
        raise InputError("needs at least two different points")
    if length_m < 5 and not geographic and np.abs(coordinates).max() <= 180:
        message = f'is only {length_m:.2g} m long; if these are degrees, give "coordinates": "longitude-latitude"'
        raise InputError(message)
    if length_m < 1:
        raise InputError("must be at least 1 m long")
    return Route(coordinates, frame), chainage_m


def _segment(start_m: float, end_m: float, values: dict[str, Any], where: str) -> list[Segment]:
    properties = {key: value for key, value in values.items() if value is not None}
    if end_m <= start_m or not properties.keys() - {"name"}:
        return []
    try:
        return [Segment.parse({"start_m": float(start_m), "end_m": float(end_m), **properties})]
    except InputError as error:
        raise InputError(f"{where}, {error}") from None


def _marks_valve(value: Any, where: str) -> bool:
    word = "" if value is None else text_of(value if isinstance(value, str | int | float) else str(value)).lower()
    if word not in _YES + _NO:
        raise InputError(f"{where}: `valve` must be yes or no, not '{word[:40]}'")
    return word in _YES


def _from_table(content: bytes, geographic: bool, frame: Frame | None) -> RouteFile:
    table, coordinates = read_places(content, geographic)
    route, chainage_m = _route(coordinates, geographic, _frame_for(coordinates, geographic, frame))
    found = RouteFile(route)
    columns = [table.numbers(key)[0] for key in SEGMENT_PROPERTIES]
    # A row's properties hold from its point to the next.
    for values, group in itertools.groupby(range(len(coordinates) - 1), lambda row: [c[row] for c in columns]):
        rows = list(group)
        properties = dict(zip(SEGMENT_PROPERTIES, values, strict=True))
        where = f"row {table.rows[rows[0]].number}"
        found.segments += _segment(chainage_m[rows[0]], chainage_m[rows[-1] + 1], properties, where)
    for row, position_m in zip(table.rows, chainage_m, strict=True):
        if _marks_valve(row.cells.get("valve"), f"row {row.number}"):
            found.valve_positions_m.append(float(position_m))
    if unread := unread_columns(table, (*SEGMENT_PROPERTIES, "valve")):
        found.warnings.append(f"These columns of the route's table were not read: {listed(unread)}.")
    return found


def _from_features(features: list[Feature], geographic: bool, frame: Frame | None) -> RouteFile:
    lines = [(feature, shape[0]) for feature in features if feature.kind == "line" for shape in feature.shapes]
    if not lines:
        raise InputError("holds no line; a route is a LineString, or several that join end to end")
    if len(lines) > MOST_LINES:
        raise InputError(f"a route may be made of at most {MOST_LINES:,} lines")
    frame = _frame_for(np.concatenate([points for _, points in lines]), geographic, frame)
    _refuse_repeats(lines)
    lines = _joined(lines, frame)
    route, chainage_m = _route(np.concatenate([points for _, points in lines]), geographic, frame)
    found, first = RouteFile(route, warnings=mistyped_properties(features, SEGMENT_PROPERTIES, "the route")), 0
    for feature, points in lines:
        properties = {key: feature.number_of(key) for key in SEGMENT_PROPERTIES}
        name = str(feature.properties.get("name") or "")[:200]
        end_m = chainage_m[min(first + len(points), len(chainage_m) - 1)]
        found.segments += _segment(chainage_m[first], end_m, {"name": name, **properties}, str(feature))
        first += len(points)
    ignored = 0
    for feature in features:
        marked = feature.properties.get("valve")
        named = marked is None and str(feature.properties.get("name", "")).lower().startswith("valve")
        if feature.kind == "point" and (named or _marks_valve(marked, str(feature))):
            along_m, off_m = route.locate(frame.to_plane(np.concatenate([shape[0] for shape in feature.shapes])))
            if off_m.max() > _FARTHEST_VALVE_M:
                raise InputError(f"{feature} is a valve, but lies {off_m.max():,.0f} m from the route")
            found.valve_positions_m += along_m.tolist()
        elif feature.kind != "line":
            ignored += 1
    if ignored:
        found.warnings.append(f"The route's file has {ignored} points or polygons that are not valves; none was read.")
    return found


def _refuse_repeats(lines: list[tuple[Feature, Floats]]) -> None:
    """A line and its copy would join end to end, and double the pipe."""
    seen: dict[bytes, Feature] = {}
    for feature, points in lines:
        either_way = min(points.tobytes(), points[::-1].tobytes())
        if either_way in seen and np.ptp(points, axis=0).any():
            raise InputError(f"{feature} repeats a line of {seen[either_way]}; remove one")
        seen[either_way] = feature


def _joined(lines: list[tuple[Feature, Floats]], frame: Frame) -> list[tuple[Feature, Floats]]:
    """The lines end to end, in whatever order and direction they were drawn. The first sets the direction."""
    ends = np.array([frame.to_plane(points[[0, -1]]) for _, points in lines])
    chain, unused = [lines[0]], np.arange(len(lines)) > 0
    tips = ends[0].copy()
    while unused.any():
        # Indexed by tip (head first, so that ties keep the file's order), line and end.
        gaps = np.linalg.norm(ends - tips[::-1, None, None], axis=3) + np.where(unused, 0, np.inf)[:, None]
        tip, line, end = np.unravel_index(gaps.argmin(), gaps.shape)
        feature, points = lines[line]
        if gaps.min() > _WIDEST_GAP_M:
            raise InputError(
                f"its lines do not join into one: {feature} is {gaps.min():,.0f} m from the nearer end of the rest. "
                "Close the gap, or assess each branch by itself"
            )
        chain.insert(len(chain) if tip == 0 else 0, (feature, points if end == tip else points[::-1]))
        tips[1 - tip], unused[line] = ends[line, 1 - end], False
    return chain
