"""A wind rose from a request: as given, or counted from hourly readings."""

import math
import re
from collections.abc import Sequence

import numpy as np

from assessment.readers.places import first_of
from assessment.risk.geometry import Floats
from assessment.risk.wind import WeatherClass, WindRose
from assessment.schemas.weather import SiteWeather, WindRoseRow
from common.errors import InputError, within
from common.tables import Row, Table, read_table, text_of

MOST_CLASSES = 36
SUM_TOLERANCE = 0.005
CALM_M_S = 0.5
FIRST_HOUR_OF_DAY = 7
_PARTS_OF_AN_ARC = 18
_COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_SPEED_COLUMNS = {
    **dict.fromkeys(("wind_m_s", "wind_speed_m_s", "speed_m_s"), 1.0),
    **dict.fromkeys(("wind_km_h", "wind_speed_km_h"), 1 / 3.6),
    **dict.fromkeys(("wind_knots", "wind_speed_knots", "wind_kt"), 1852 / 3600),
    **dict.fromkeys(("wind_mph", "wind_speed_mph"), 0.44704),
}
_DIRECTION_COLUMNS = ("from_deg", "wind_from_deg", "wind_direction_deg", "direction_deg", "wind_direction", "direction")
_STABILITY_COLUMNS = ("stability", "stability_class", "pasquill")
_TIME_COLUMNS = ("hour", "time", "datetime", "date_time", "timestamp", "date")


def read_weather(weather: SiteWeather, day_fraction: float | None) -> tuple[WindRose, list[str]]:
    """The rose, and warnings. `day_fraction` is None where the case leaves it to the weather, or else to a half."""
    if weather.hourly is not None:
        with within("hourly", weather.hourly.file_name):
            return _from_hours(weather, day_fraction)
    if weather.wind_rose_table is not None:
        with within("wind_rose_table", weather.wind_rose_table.file_name):
            return _from_rows(_rose_rows(weather.wind_rose_table.content()), weather.sectors, day_fraction)
    one = {"wind_m_s": weather.wind_m_s, "stability": weather.stability, "probability": 1}
    with within("wind_rose"):
        return _from_rows(weather.wind_rose or [WindRoseRow.parse(one)], weather.sectors, day_fraction)


def _from_rows(
    rows: Sequence[WindRoseRow], sectors: int | None, day_fraction: float | None
) -> tuple[WindRose, list[str]]:
    sectors, first_deg = _sectors(rows, sectors)
    classes = list(dict.fromkeys(WeatherClass(row.wind_m_s, row.stability) for row in rows))
    if len(classes) > MOST_CLASSES:
        raise InputError(f"has {len(classes)} pairs of speed and stability; group them into at most {MOST_CLASSES}")
    if len({row.period is None for row in rows}) > 1:
        raise InputError("give a `period` on every row, or on none")
    shares = np.zeros((2, len(classes), sectors))
    for row in rows:
        cells = shares[int(row.period == "night"), classes.index(WeatherClass(row.wind_m_s, row.stability))]
        if row.from_deg is not None:
            cells[round((row.from_deg - first_deg) * sectors / 360) % sectors] += row.probability or 0
        else:
            cells += row.probabilities or (row.probability or 0) / sectors
    sums = shares.sum(axis=(1, 2))
    each_period = rows[0].period is not None and np.abs(sums - 1).max() <= SUM_TOLERANCE
    error = np.abs(sums - 1).max() if each_period else abs(sums.sum() - 1)
    if error > SUM_TOLERANCE:
        parts = f" ({sums[0]:.4g} by day and {sums[1]:.4g} by night)" if rows[0].period else ""
        hint = "; give fractions, not per cent" if 90 < sums.sum() / (1 + (sums.min() > 90)) < 110 else ""
        raise InputError(f"the wind rose's probabilities must add up to 1, and add up to {sums.sum():.6g}{parts}{hint}")
    warnings = [f"The wind rose is {error:.2%} from adding up to 1, and was scaled to."] if error > 1e-4 else []
    if rows[0].period is None:
        shares[1] = shares[0]
    if rows[0].period is None or each_period:
        day_fraction = 0.5 if day_fraction is None else day_fraction
    rose, of_periods = _rose(classes, shares, first_deg, day_fraction)
    return rose, warnings + of_periods


def _rose(
    classes: Sequence[WeatherClass], shares: Floats, first_deg: float, day_fraction: float | None
) -> tuple[WindRose, list[str]]:
    """With `day_fraction`, each period's winds are scaled to its share of the time. Periods also weigh the people."""
    sums, warnings = shares.sum(axis=(1, 2)), []
    if day_fraction is not None:
        wanted = np.array([day_fraction, 1 - day_fraction])
        if (wanted[sums == 0] > 0).any():
            raise InputError("has no winds by day, or none by night, so `day_fraction` cannot apply")
        shares = shares * (wanted / np.maximum(sums, 1e-300))[:, None, None]
    elif not sums.all():
        shares = np.array([shares.sum(axis=0)] * 2)
        warnings.append(f"The weather has no winds by {'night' if sums[0] else 'day'}, so both periods get the same.")
    elif not 0.3 <= (by_night := sums[1] / sums.sum()) <= 0.7:
        warnings.append(f"{by_night:.0%} of the weather is by night, and that is taken as night's share of time.")
    used = shares.sum(axis=(0, 2)) > 0
    kept = tuple(weather for weather, keep in zip(classes, used, strict=True) if keep)
    return WindRose(kept, shares[:, used] / shares.sum(), first_deg), warnings


def _sectors(rows: Sequence[WindRoseRow], sectors: int | None) -> tuple[int, float]:
    """How many there are, and the direction of the first."""
    lengths = {len(row.probabilities) for row in rows if row.probabilities} | ({sectors} if sectors else set())
    if len(lengths) > 1:
        raise InputError(
            f"its rows must have one number of sectors, and have {' and '.join(map(str, sorted(lengths)))}"
        )
    directions = np.unique([row.from_deg % 360 for row in rows if row.from_deg is not None])
    if not len(directions):
        return (lengths.pop() if lengths else 12), 0.0
    first_deg = 0.0 if any(row.probabilities for row in rows) else float(directions[0])

    def fits(count: int) -> bool:
        steps = (directions - first_deg) * count / 360
        return bool(np.abs(steps - np.round(steps)).max() * 360 / count <= 0.51)

    if not lengths and not (len(directions) >= 4 and fits(len(directions))):
        raise InputError(
            "its directions do not go evenly round the compass, so the width of a sector is unknown; list the empty "
            "ones too, or give `weather.sectors`"
        )
    count = lengths.pop() if lengths else len(directions)
    if count > 72 or not fits(count):
        raise InputError(f"its directions must be the centres of {min(count, 72)} equal sectors")
    return count, first_deg % (360 / count)


def _read_winds(content: bytes) -> tuple[Table, Floats, Floats]:
    """A table, with its speeds in m/s and its directions in degrees; NaN where blank."""
    table = read_table(
        content,
        lambda keys: bool(keys & _SPEED_COLUMNS.keys()),
        expected="a wind speed and its unit (`wind_m_s`, `wind_km_h`, `wind_knots` or `wind_mph`)",
    )
    if not table.rows:
        raise InputError("the table has no rows")
    key = first_of(tuple(_SPEED_COLUMNS), table.headers) or ""
    speeds = np.array(table.numbers(key)[0], dtype=float) * _SPEED_COLUMNS[key]
    key = first_of(_DIRECTION_COLUMNS, table.headers) or "from_deg"
    for row in table.rows:
        word = text_of(row.cells.get(key, "")).upper()
        if word in _COMPASS:
            row.cells[key] = 22.5 * _COMPASS.index(word)
        elif word in ("CALM", "VRB", "VAR", "VARIABLE"):
            del row.cells[key]
    return table, speeds, np.array(table.numbers(key)[0], dtype=float)


def _rose_rows(content: bytes) -> list[WindRoseRow]:
    table, speeds, directions = _read_winds(content)
    if not np.isfinite(directions).any() and not first_of(_DIRECTION_COLUMNS, table.headers):
        raise InputError("the table needs a column `from_deg`; leave it blank for winds from anywhere")
    stability = first_of(_STABILITY_COLUMNS, table.headers) or "stability"
    rows = []
    for row, speed, direction, share in zip(
        table.rows, speeds, directions, table.numbers("probability")[0], strict=True
    ):
        values = {
            "wind_m_s": None if math.isnan(speed) else speed,
            "from_deg": None if math.isnan(direction) else direction,
            "probability": share,
            "stability": text_of(row.cells.get(stability, "")) or None,
            "period": text_of(row.cells.get("period", "")).lower() or None,
        }
        try:
            rows.append(WindRoseRow.parse({key: value for key, value in values.items() if value is not None}))
        except InputError as error:
            raise InputError(f"row {row.number}, {error}") from None
    return rows


def pasquill_class(wind_m_s: float, solar_w_m2: float, cloud_oktas: float) -> str:
    """By day, the table of the US EPA's solar radiation method. By night, Pasquill's rule on wind and cloud.

    Four oktas or more count as cloudy, and eight as overcast. A night with under 2 m/s, which Pasquill left open, is F.
    """
    band = int(np.searchsorted([2, 3, 5, 6], wind_m_s, "right"))
    if solar_w_m2 > 0:
        return ("DDDDD", "BCCDD", "ABBCD", "AABCC")[int(np.searchsorted([175, 675, 925], solar_w_m2, "right"))][band]
    return "D" if cloud_oktas >= 8 else ("FEDDD" if cloud_oktas >= 4 else "FFEDD")[band]


def _solar_w_m2(table: Table) -> Floats:
    solar = np.array(table.numbers("solar_w_m2")[0], dtype=float)
    # An instrument reads a little below zero at night. Far outside the range is a code for a missing reading.
    _refuse_first(table, (solar < -50) | (solar > 1500), "`solar_w_m2` must be from 0 to 1,500")
    return solar


def _stabilities(table: Table, speeds: Floats) -> list[str]:
    """A letter for each row, or nothing where it is unknown."""
    key = first_of(_STABILITY_COLUMNS, table.headers)
    if key is None:
        if not {"solar_w_m2", "cloud_oktas"} <= table.headers.keys():
            raise InputError("the table needs a column `stability` (A to F), or `solar_w_m2` and `cloud_oktas`")
        solar, cloud = _solar_w_m2(table), np.array(table.numbers("cloud_oktas")[0], dtype=float)
        _refuse_first(table, (cloud < 0) | (cloud > 9), "`cloud_oktas` must be from 0 to 8")
        known = np.isfinite(speeds) & ((solar > 0) | (np.isfinite(solar) & np.isfinite(cloud)))
        return [pasquill_class(*hour) if ok else "" for ok, *hour in zip(known, speeds, solar, cloud, strict=True)]
    letters = {"": "", "G": "F", "7": "F"} | {
        word: letter for n, letter in enumerate("ABCDEF") for word in (letter, str(n + 1))
    }
    words = [text_of(row.cells.get(key, "")).upper() for row in table.rows]
    _refuse_first(table, np.array([word not in letters for word in words]), "the stability must be a letter, A to F")
    return [letters[word] for word in words]


def _refuse_first(table: Table, wrong: np.ndarray, rule: str) -> None:
    if wrong.any():
        raise InputError(f"row {table.rows[int(wrong.argmax())].number}: {rule}; leave a missing reading blank")


def _hour(row: Row, key: str) -> float:
    cell = row.cells.get(key, "")
    if hasattr(cell, "hour"):
        return float(cell.hour)
    text = text_of(cell).lower()
    if serial := re.fullmatch(r"\d{5}(?:[.,](\d+))?", text):  # A spreadsheet's count of days.
        return round(float(f"0.{serial[1] or 0}") * 1440) // 60 % 24
    clock = re.search(r"(?<![\d:+])(\d{1,2})[:h]\d\d(?::\d\d)?(?:\.\d+)? ?([ap]\.?m)?", text)
    if clock:
        return int(clock[1]) % 12 + 12 * clock[2].startswith("p") if clock[2] else int(clock[1])
    return float(text) if key == "hour" and re.fullmatch(r"(2[0-4]|[01]?\d)(\.0*)?", text) else math.nan


def _nights(table: Table) -> Floats | None:
    """1 by night and 0 by day, NaN where unknown; or None if the table does not say."""
    if "period" in table.headers:
        words = [text_of(row.cells.get("period", "")).lower() for row in table.rows]
        _refuse_first(table, ~np.isin(words, ["day", "night", ""]), "the period must be `day` or `night`")
        return np.array([{"day": 0, "night": 1}.get(word, math.nan) for word in words], dtype=float)
    for key in _TIME_COLUMNS:
        hours = np.array([_hour(row, key) for row in table.rows]) if key in table.headers else np.zeros(0)
        if len(np.unique(hours[np.isfinite(hours)])) > 1:
            return np.where(np.isnan(hours), math.nan, (hours - FIRST_HOUR_OF_DAY) % 24 >= 12)
    if "solar_w_m2" not in table.headers:
        return None
    solar = _solar_w_m2(table)
    return np.where(np.isnan(solar), math.nan, solar <= 0)


def _spread_deg(directions: Floats) -> Floats:
    """Offsets over which each reading is shared out.

    A point of the compass stands for its whole arc, or some sectors would get more points than others. Any other
    reading on the border of two sectors counts half in each.
    """
    distinct = np.unique(directions % 360)
    for arc_deg in (45, 22.5):
        if len(distinct) > 4 and np.abs(distinct - arc_deg * np.round(distinct / arc_deg)).max() <= 0.5:
            return arc_deg * ((np.arange(_PARTS_OF_AN_ARC) + 0.5) / _PARTS_OF_AN_ARC - 0.5)
    return np.array([-1e-7, 1e-7])


def _from_hours(weather: SiteWeather, day_fraction: float | None) -> tuple[WindRose, list[str]]:
    assert weather.hourly is not None
    table, speeds, directions = _read_winds(weather.hourly.content())
    if not first_of(_DIRECTION_COLUMNS, table.headers):
        raise InputError("the table needs a column `from_deg`, for where the wind comes from")
    _refuse_first(table, (speeds < 0) | (speeds > 50), "the wind must be from 0 to 50 m/s")
    _refuse_first(table, (directions < 0) | (directions > 360), "the direction must be from 0 to 360 degrees")
    letters, nights = np.array(_stabilities(table, speeds)), _nights(table)
    usable = np.isfinite(speeds) & (letters != "") & (True if nights is None else np.isfinite(nights))
    if not usable.any():
        raise InputError("no row has both a wind speed and a stability")
    sectors = weather.sectors or 12
    bands = np.searchsorted(sorted(weather.speed_bands_m_s), speeds, "right")
    aimless = np.isnan(directions) | (speeds < CALM_M_S)
    position = np.nan_to_num(directions) * sectors / 360 + 0.5
    nudges = _spread_deg(directions[usable & ~aimless]) * sectors / 360
    sides = np.floor(position[:, None] + nudges).astype(int) % sectors
    groups = sorted(set(zip(letters[usable].tolist(), bands[usable].tolist(), strict=True)))
    classes, counts = [], np.zeros((2, len(groups), sectors))
    for number, (letter, band) in enumerate(groups):
        member = usable & (letters == letter) & (bands == band)
        classes.append(WeatherClass(round(float(speeds[member].mean()), 2), letter))
        for period in range(2):
            rows = member if nights is None else member & (nights == period)
            counts[period, number] = np.bincount(sides[rows & ~aimless].ravel(), minlength=sectors) / len(nudges)
            counts[period, number] += (rows & aimless).sum() / sectors
    rose, warnings = _rose(classes, counts, 0.0, day_fraction)
    if nights is None:
        warnings.append(
            "The hourly readings have no time of day that can be read, so day and night get the same winds."
        )
    else:
        sunny = nights[usable & np.isin(letters, ["A", "B"])]
        if sunny.sum() > 0.2 * len(sunny):
            warnings.append(
                f"{sunny.mean():.0%} of the hours of stability A or B, which need sun, fall by night. Give the times "
                "by the local clock, not in UTC, or add a column `period`."
            )
    if not usable.all():
        warnings.append(f"{(~usable).sum():,} of {len(usable):,} hourly readings were incomplete, and were left out.")
    if (unaimed := (usable & np.isnan(directions) & (speeds >= CALM_M_S)).sum()) > 0:
        warnings.append(f"{unaimed:,} hourly readings have no direction, and were spread over all of them.")
    if usable.sum() < 0.9 * 8760:
        warnings.append(f"The wind rose rests on {usable.sum():,} readings; a year has 8,760 hours.")
    return rose, warnings
