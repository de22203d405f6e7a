"""A request's population groups as points, triangles and a uniform density."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from assessment.readers.features import Feature, from_geojson, mistyped_properties, read_features
from assessment.readers.places import check_degrees, first_of, read_places, unread_columns
from assessment.risk.geometry import Floats, Frame, GeographicFrame
from assessment.risk.population import Population, triangle_areas
from assessment.schemas.parts import given
from assessment.schemas.people import MOST_GRID_CELLS, MOST_PEOPLE, MOST_PER_KM2, Grid, PopulationGroup
from assessment.wording import listed
from common.errors import InputError, within
from common.text import decode

MOST_PLACES = 2_500_000
_COUNT_KEYS = ("people", "population", "pop")
_SHARE_KEYS = (
    *("occupancy", "occupancy_day", "occupancy_night", "indoor_fraction", "indoor_fraction_day"),
    *("indoor_fraction_night", "shelter_fraction", "escape_fraction"),
)


@dataclass
class People:
    """`places` holds a place, as given, for each point and triangle; `groups` the group that each belongs to."""

    population: Population
    places: Floats
    groups: np.ndarray
    totals: Floats
    warnings: list[str]


def presence(group: PopulationGroup, columns: Mapping[str, Floats] | None = None) -> Floats:
    """The share who are there to be harmed, [..., period, place]. A column's NaN takes the group's value."""

    def share(key: str, period: str = "") -> Any:
        specific = getattr(group, key + period)
        value = getattr(group, key) if specific is None else specific
        for name in dict.fromkeys([key, key + period]):
            if columns and name in columns:
                value = np.where(np.isnan(columns[name]), value, columns[name])
        return value

    shares = []
    for period in ("_day", "_night"):
        present = share("occupancy", period) * (1 - share("escape_fraction"))
        outdoors = (1 - share("indoor_fraction", period)) * (1 - share("shelter_fraction"))
        shares += [present * outdoors, present * (1 - outdoors)]
    if not columns:
        return np.array(shares, dtype=float).reshape(2, 2)
    rows = len(next(iter(columns.values())))
    return np.column_stack([np.broadcast_to(value, rows) for value in shares]).reshape(rows, 2, 2)


def read_people(groups: Sequence[PopulationGroup], frame: Frame) -> People:
    reader = _Reader(frame, np.zeros(len(groups)))
    singles = [index for index, group in enumerate(groups) if group.location is not None]
    if singles:
        # Together, since a request may list a hundred thousand.
        places = np.array([groups[index].location for index in singles], dtype=float)
        if reader.geographic:
            for row in np.flatnonzero((np.abs(places) > [360, 90]).any(axis=1))[:1]:
                with within(f"population.{singles[row]}.location"):
                    check_degrees(places[row : row + 1])
        counts = np.array([groups[index].people for index in singles], dtype=float)
        shares = np.array([presence(groups[index]) for index in singles])
        reader.add(np.array(singles), places, counts, shares)
    for index, group in enumerate(groups):
        if group.location is None:
            with within(f"population.{index}", group.file_name):
                reader.read(index, group)
    return reader.result()


@dataclass
class _Reader:
    frame: Frame
    totals: Floats
    points: list[tuple[np.ndarray, Floats, Floats]] = field(default_factory=list)
    triangles: list[tuple[np.ndarray, Floats, Floats]] = field(default_factory=list)
    uniform_per_m2: Floats = field(default_factory=lambda: np.zeros((2, 2)))
    warnings: list[str] = field(default_factory=list)
    count: int = 0

    @property
    def geographic(self) -> bool:
        return isinstance(self.frame, GeographicFrame)

    def add(self, owner: Any, shapes: Floats, people: Floats, shares: Floats) -> None:
        """Points as given [n, axis], or triangles on the plane [n, corner, axis]."""
        self.count += len(shapes)
        if self.count > MOST_PLACES:
            raise InputError(f"the population may have at most {MOST_PLACES:,} points and triangles in all")
        owners = np.broadcast_to(owner, len(shapes))
        np.add.at(self.totals, owners, people)
        (self.points if shapes.ndim == 2 else self.triangles).append((owners, shapes, people[:, None, None] * shares))

    def result(self) -> People:
        def column(parts: list[Any], index: int, *shape: int) -> np.ndarray:
            return np.concatenate([np.zeros((0, *shape), int if index == 0 else float), *(p[index] for p in parts)])

        places, triangles = column(self.points, 1, 2), column(self.triangles, 1, 3, 2)
        population = Population(
            self.frame.to_plane(places),
            column(self.points, 2, 2, 2),
            triangles,
            column(self.triangles, 2, 2, 2),
            self.uniform_per_m2,
        )
        places = np.concatenate([places, self.frame.from_plane(triangles.mean(axis=1))])
        return People(population, places, column(self.points + self.triangles, 0), self.totals, self.warnings)

    def read(self, index: int, group: PopulationGroup) -> None:
        if group.polygon is not None:
            with within("polygon"):
                self._area(index, [[np.array(group.polygon)]], group.people, group.population_per_km2, presence(group))
        elif group.grid is not None:
            with within("grid"):
                self._inline_grid(index, group.grid, presence(group))
        elif group.geojson is not None:
            with within("geojson"):
                self._features(index, group, from_geojson(group.geojson, self.geographic))
        elif not group.has_content:
            self.uniform_per_m2 = self.uniform_per_m2 + (group.population_per_km2 or 0) / 1e6 * presence(group)
        elif (features := read_features(content := group.content(), self.geographic)) is not None:
            self._features(index, group, features)
        elif re.match(rb"\W*ncols\s", content[:60].replace(b"\0", b""), re.IGNORECASE):
            for key in given(group, ("people", "population_per_km2")):
                raise InputError("does not go with a grid, which has its own numbers", key)
            self._cells(index, *_ascii_grid(decode(content)), presence(group))
        else:
            self._table(index, group, content)

    def _table(self, index: int, group: PopulationGroup, content: bytes) -> None:
        table, places = read_places(content, self.geographic)
        if group.population_per_km2 is not None:
            raise InputError("does not go with a table, whose rows are points", "population_per_km2")
        count_key = first_of(_COUNT_KEYS, table.headers) or "people"
        if count_key not in table.headers and group.people is None:
            raise InputError("the table needs a column `people`, or the group a number of `people` for every row")
        keys = [count_key, *(key for key in _SHARE_KEYS if key in table.headers)]
        columns = {key: np.array(values, dtype=float) for key, values in zip(keys, table.numbers(*keys), strict=True)}
        columns[count_key] = _filled(columns[count_key], group.people)
        _check_ranges(columns, count_key, lambda row: f"row {table.rows[row].number}")
        self.add(index, places, columns[count_key], presence(group, columns))
        if unread := unread_columns(table, keys):
            self.warnings.append(f"These columns of population.{index} were not read: {listed(unread)}.")

    def _features(self, index: int, group: PopulationGroup, features: list[Feature]) -> None:
        if not features:
            raise InputError("holds no points or polygons")
        known = (*_COUNT_KEYS, "population_per_km2", *_SHARE_KEYS)
        self.warnings += mistyped_properties(features, known, f"population.{index}")
        points: list[tuple[Floats, float, Floats]] = []
        areas = {feature.number for feature in features if feature.kind == "polygon"}
        for feature in features:
            if feature.kind == "point" and feature.number in areas:
                continue  # It only places its polygon's label, and has the same people.
            if feature.kind == "line":
                raise InputError(f"{feature} is a line; people are at points or in polygons")
            people = feature.number_of(first_of(_COUNT_KEYS, feature.properties) or "people")
            density = feature.number_of("population_per_km2") if feature.kind == "polygon" else None
            if people is None and density is None:
                people, density = group.people, group.population_per_km2 if feature.kind == "polygon" else None
            if people is None and density is None:
                raise InputError(f"{feature} needs the property `people`, or for a polygon `population_per_km2`")
            values = {key: feature.number_of(key) for key in _SHARE_KEYS if key in feature.properties}
            values |= {"people": people or 0, "population_per_km2": density}
            columns = {key: np.array([value], dtype=float) for key, value in values.items()}
            _check_ranges(columns, "people", lambda row, feature=feature: str(feature))  # type: ignore[misc]
            shares = presence(group, columns)[0]
            if feature.kind == "point":
                points += [(shape[0][0], (people or 0) / len(feature.shapes), shares) for shape in feature.shapes]
                continue
            try:
                self._area(index, feature.shapes, people, density, shares)
            except InputError as error:
                raise InputError(f"{feature}: {error}") from None
        if points:
            places, counts, every_share = (np.array(column) for column in zip(*points, strict=True))
            if self.geographic:
                check_degrees(places)
            self.add(index, places, counts, every_share)

    def _area(
        self, index: int, shapes: list[list[Floats]], people: float | None, per_km2: float | None, shares: Floats
    ) -> None:
        parts = []
        for rings in shapes:
            if min(map(len, rings)) < 3:
                raise InputError("a polygon needs at least three corners")
            if self.geographic:
                check_degrees(np.concatenate(rings))
            shell, *holes = map(self.frame.to_plane, rings)
            polygon = shapely.Polygon(shell, holes)
            if not polygon.is_valid:
                repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
                if repaired.is_empty or abs(repaired.area - polygon.area) > 0.01 * repaired.area:
                    raise InputError("the polygon crosses itself or has no area; list its corners in order around it")
                polygon = repaired
            corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
            parts.append(corners.reshape(-1, 4, 2)[:, :3])
        triangles = np.concatenate(parts)
        areas_m2 = triangle_areas(triangles) / self.frame.distortion(triangles.mean(axis=1))[0] ** 2
        per_m2 = (per_km2 or 0) / 1e6 if people is None else people / areas_m2.sum()
        self.add(index, triangles, per_m2 * areas_m2, shares)

    def _inline_grid(self, index: int, grid: Grid, shares: Floats) -> None:
        if grid.cell_deg is not None and not self.geographic:
            raise InputError("is for longitude and latitude; give `cell_m`", "cell_deg")
        origin = np.array(grid.origin)
        cell = np.full(2, grid.cell_deg or grid.cell_m, dtype=float)
        if self.geographic and grid.cell_m is not None:
            check_degrees(origin[None])
            middle = origin + np.array([0, grid.cell_m * len(grid.people) / 2 / 111_000])
            cell *= 1e-3 / np.array(
                [self.frame.steps_m(np.array([middle, middle + step]))[0] for step in np.eye(2) / 1e3]
            )
        self._cells(index, origin, cell, np.array(grid.people), shares)

    def _cells(self, index: int, origin: Floats, cell: Floats, people: Floats, shares: Floats) -> None:
        rows, columns = np.nonzero(people[::-1])
        corners = origin + cell * (np.column_stack([columns, rows])[:, None] + [[0, 0], [1, 0], [1, 1], [0, 1]])
        if self.geographic:
            check_degrees(corners.reshape(-1, 2))
        corners = self.frame.to_plane(corners).reshape(-1, 4, 2)
        triangles = np.concatenate([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])
        self.add(index, triangles, np.tile(people[::-1][rows, columns] / 2, 2), shares)


def _filled(values: Floats, default: float | None) -> Floats:
    return values if default is None else np.where(np.isnan(values), default, values)


def _check_ranges(columns: Mapping[str, Floats], required: str, where: Callable[[int], str]) -> None:
    for key, values in columns.items():
        most = 1 if key in _SHARE_KEYS else MOST_PER_KM2 if key == "population_per_km2" else MOST_PEOPLE
        for row in np.flatnonzero((values < 0) | (values > most) | (np.isnan(values) & (key == required)))[:1]:
            found = "blank" if np.isnan(values[row]) else f"{values[row]:g}"
            raise InputError(f"{where(int(row))}: `{key}` must be from 0 to {most:,.0f}, and is {found}")


def _ascii_grid(text: str) -> tuple[Floats, Floats, Floats]:
    """The south-west corner, the cell and the rows of an Esri ASCII grid."""
    words = text.split()
    header: dict[str, float] = {}
    try:
        while words[2 * len(header)][0].isalpha() and words[2 * len(header)].lower() not in ("nan", *header):
            header[words[2 * len(header)].lower()] = float(words[2 * len(header) + 1])
        columns, rows, cell = int(header["ncols"]), int(header["nrows"]), header["cellsize"]
        origin = [
            header[f"{axis}llcorner"] if f"{axis}llcorner" in header else header[f"{axis}llcenter"] - cell / 2
            for axis in "xy"
        ]
        values = np.array(words[2 * len(header) :], dtype=float)
    except (IndexError, KeyError, ValueError, OverflowError):
        raise InputError(
            "an ASCII grid needs `ncols`, `nrows`, `xllcorner`, `yllcorner` and `cellsize`, and then only numbers"
        ) from None
    if not 0 < columns * rows <= MOST_GRID_CELLS or rows < 1 or not 0 < cell < 1e6 or not np.isfinite(origin).all():
        raise InputError(f"a grid needs a positive cell size, and from 1 to {MOST_GRID_CELLS:,} cells")
    if len(values) != columns * rows:
        raise InputError(f"the grid has {len(values):,} numbers, and its header says {columns:,} by {rows:,}")
    values[(values == header.get("nodata_value", -9999)) | np.isnan(values)] = 0
    _check_ranges({"people": values}, "people", lambda cell: f"row {cell // columns + 1}, cell {cell % columns + 1}")
    return np.array(origin), np.full(2, cell), values.reshape(rows, columns)
