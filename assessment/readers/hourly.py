"""Hourly readings, counted by period, class of weather and sector."""

import datetime as dt
import math
import re

import numpy as np

from assessment.readers.places import first_of
from assessment.readers.winds import DIRECTION_COLUMNS, STABILITY_COLUMNS, read_winds
from assessment.risk.geometry import Floats
from assessment.risk.wind import WeatherClass
from assessment.schemas.weather import SiteWeather
from common.errors import InputError
from common.tables import Row, Table, text_of

CALM_M_S = 0.5
FIRST_HOUR_OF_DAY = 7
_PARTS_OF_AN_ARC = 18
_TIME_COLUMNS = ("hour", "time", "datetime", "date_time", "timestamp", "date")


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
    key = first_of(STABILITY_COLUMNS, table.headers)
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
    if isinstance(cell, dt.date | dt.time):
        return float(getattr(cell, "hour", 0))  # A workbook gives midnight as a bare date.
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


def count_hours(weather: SiteWeather) -> tuple[list[WeatherClass], Floats, list[str]]:
    """The classes, their hours [period, class, sector] with the first sector at north, and warnings."""
    assert weather.hourly is not None
    table, speeds, directions = read_winds(weather.hourly.content())
    if not first_of(DIRECTION_COLUMNS, table.headers):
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
    warnings = []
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
    return classes, counts, warnings
