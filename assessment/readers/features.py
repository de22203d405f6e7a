"""Points, lines and polygons with their properties, from GeoJSON, KML or KMZ."""

import difflib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from xml.etree.ElementTree import Element

import numpy as np

from assessment.risk.geometry import Floats
from assessment.schemas.parts import FARTHEST_COORDINATE_M
from assessment.xmlfiles import MOST_XML_BYTES, is_xml, parse_xml
from common.documents import parse_json
from common.errors import InputError
from common.tables import header_key
from common.text import decode

_GEOMETRIES: dict[str, Literal["point", "line", "polygon"]] = {
    "Point": "point",
    "LineString": "line",
    "Polygon": "polygon",
}
_LEAST_LIKENESS = 0.7  # takes in a name that a shapefile has cut to ten letters
_MOST_MISTYPED = 8


@dataclass(frozen=True)
class Feature:
    """`shapes` are the feature's parts of one kind. Each is a list of rings; a point or a line is its only ring."""

    kind: Literal["point", "line", "polygon"]
    shapes: list[list[Floats]]
    properties: dict[str, Any]
    number: int

    def __str__(self) -> str:
        name = self.properties.get("name")
        return f"feature {self.number}" + (f" ('{str(name)[:60]}')" if name else "")

    def number_of(self, key: str) -> float | None:
        value = self.properties.get(key)
        if value is None or value == "":
            return None
        try:
            if not isinstance(value, bool) and np.isfinite(float(value)):
                return float(value)
        except (TypeError, ValueError):
            pass
        raise InputError(f"{self}: `{key}` must be a number, not '{str(value)[:40]}'")


def read_features(content: bytes, geographic: bool) -> list[Feature] | None:
    """None if the file is of none of the three formats."""
    content = _unzipped_kml(content) or content
    if is_xml(content):
        if not geographic:
            raise InputError('KML is in longitude and latitude, but the case has "coordinates": "local-metres"')
        return _from_kml(parse_xml(content))
    if content[:400].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return from_geojson(parse_json(decode(content)), geographic)
    return None


def from_geojson(document: dict[str, Any], geographic: bool) -> list[Feature]:
    system = str(document.get("crs") or "CRS84")
    if geographic and not re.search("CRS84|4326|4269|4258", system):
        raise InputError(
            'its `crs` is not longitude and latitude; export it in WGS 84, or if it is in metres give "coordinates": '
            '"local-metres"'
        )
    items = document.get("features") if document.get("type") == "FeatureCollection" else [document]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError("must be a list of GeoJSON features", "features")
    features: list[Feature] = []
    for number, item in enumerate(items, 1):
        is_feature = item.get("type") == "Feature"
        properties = item.get("properties") if is_feature else None
        named = {header_key(key): value for key, value in properties.items()} if isinstance(properties, dict) else {}
        geometry = item.get("geometry") if is_feature else item
        if geometry is not None:
            features += _grouped(list(_geojson_shapes(geometry, number)), named, number)
    return features


def mistyped_properties(features: Sequence[Feature], known: Sequence[str], owner: str) -> list[str]:
    """A warning of names that are nearly known ones. A map's file has many others, which need none."""
    names = dict.fromkeys(name for feature in features for name in feature.properties if name not in known)
    alike = [
        f"'{name}' (like `{match}`)"
        for name in names
        for match in difflib.get_close_matches(name[:100], known, n=1, cutoff=_LEAST_LIKENESS)
    ]
    return [f"These properties of {owner} were not read: {', '.join(alike[:_MOST_MISTYPED])}."] if alike else []


def _grouped(shapes: list[tuple[str, list[Floats]]], properties: dict[str, Any], number: int) -> list[Feature]:
    by_kind = {kind: [rings for tag, rings in shapes if tag == name] for name, kind in _GEOMETRIES.items()}
    return [Feature(kind, parts, properties, number) for kind, parts in by_kind.items() if parts]


def _geojson_shapes(geometry: Any, number: int) -> Iterator[tuple[str, list[Floats]]]:
    kind = str(geometry.get("type")) if isinstance(geometry, dict) else "None"
    if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"]:
            yield from _geojson_shapes(part, number)
        return
    single = kind.removeprefix("Multi")
    if single not in _GEOMETRIES:
        raise InputError(f"must be a GeoJSON type such as 'LineString', and feature {number} has '{kind[:40]}'", "type")
    parts = geometry.get("coordinates") if single != kind else [geometry.get("coordinates")]
    for part in parts if isinstance(parts, list) else [None]:
        rings = [[part]] if single == "Point" else [part] if single == "LineString" else part
        yield single, [_ring(ring, number) for ring in (rings if isinstance(rings, list) and rings else [None])]


def _ring(positions: Any, number: int) -> Floats:
    if not isinstance(positions, list) or not positions:
        raise InputError(f"feature {number} has no list of positions", "coordinates")
    for index, position in enumerate(positions):
        is_pair = isinstance(position, list | tuple) and len(position) >= 2
        if not is_pair or not all(
            isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= FARTHEST_COORDINATE_M
            for value in position[:2]
        ):
            message = f"position {index + 1} of feature {number} must be two numbers, not {str(position)[:60]}"
            raise InputError(message, "coordinates")
    return np.array([position[:2] for position in positions], dtype=float)


def _unzipped_kml(content: bytes) -> bytes | None:
    if not content.startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not names:
                return None
            with archive.open(min(names, key=lambda name: name.count("/"))) as member:
                return member.read(MOST_XML_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError):
        raise InputError("the archive is damaged or locked") from None


def _from_kml(root: Element) -> list[Feature]:
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(f"this XML is not KML: its root element is '{root.tag}'")
    features: list[Feature] = []
    for number, mark in enumerate(root.iter("Placemark"), 1):
        properties = {header_key(data.get("name", "")): data.findtext("value") for data in mark.iter("Data")}
        properties |= {header_key(data.get("name", "")): data.text for data in mark.iter("SimpleData")}
        properties.setdefault("name", (mark.findtext("name") or "").strip())
        shapes = [
            (shape.tag, [_kml_ring(ring.text or "", number) for ring in _kml_rings(shape)])
            for shape in mark.iter()
            if shape.tag in _GEOMETRIES and _kml_rings(shape)
        ]
        features += _grouped(shapes, properties, number)
    return features


def _kml_rings(shape: Element) -> list[Element]:
    paths = ("coordinates", "outerBoundaryIs//coordinates", "innerBoundaryIs//coordinates")
    return [ring for path in paths for ring in shape.findall(path)]


def _kml_ring(text: str, number: int) -> Floats:
    positions: list[Any] = []
    for word in ",".join(part.strip() for part in text.split(",")).split():
        try:
            values = [float(value) for value in word.split(",")]
            positions.append(values if len(values) <= 3 else word)
        except ValueError:
            positions.append(word)
    return _ring(positions, number)
