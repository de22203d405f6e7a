"""Gathers a cohort's events and exposure from the database."""

import calendar
import datetime as dt
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Max, Min, Q

from common.errors import InputError
from estimates.models import Cohort
from estimates.rates import matching
from estimates.rates.classes import Hole, cause_group, classify
from estimates.rates.exposure import ANY_SIZE, Band, Network, Stretch, lay_out
from estimates.rates.matching import Event, Experience, Scope
from estimates.schemas import Selection
from estimates.services.selection import approved_revisions, pending_records, undecided_revisions
from incidents.models import Edition, Exposure, ExposureRevision, Import, Incident
from incidents.reading.layouts import IDENTITY, TEMPLATE
from incidents.vocabulary import PHMSA, PHMSA_2002, UNKNOWN, ReviewStatus, System, SystemPart

# Operators have this long to report to PHMSA, so a file's last weeks are incomplete.
REPORTING_DELAY = dt.timedelta(days=30)
_PHMSA_FORMS = frozenset({PHMSA, PHMSA_2002})
_OLDER_FORM_YEAR, _NEWER_FORM_YEAR = 2002, 2010
_VALUES = (
    *("commodity", "function", "system_part", "year", "cause", "offshore", "pipe_diameter_m", "wall_thickness_m"),
    *("evidence", "release_type", "hole_diameter_m", "hole_lower_m", "hole_upper_m", "released_liquid_m3"),
)


class NoRate(InputError):
    """The cohort is unknown, or its records and exposure give no rate. The API answers 404."""


@dataclass(frozen=True)
class RateInputs:
    """`records` has lists parallel to the events."""

    experience: Experience
    records: dict[str, list[Any]]
    exposure_revision: int


def gather(cohort: Cohort) -> RateInputs:
    selection = Selection.parse(cohort.selection)
    if selection.system_parts and SystemPart.PIPELINE not in selection.system_parts:
        raise NoRate("it takes no failures of the line itself, which is all that route kilometres measure")
    exposure_revision = ExposureRevision.objects.aggregate(last=Max("id"))["last"] or 0
    exposure, warnings = lay_out(_stretches(selection))
    if not exposure.total:
        raise NoRate(
            "no exposure is loaded for its sources, commodities and years; load some with `piperisk import_exposure`"
        )
    rows = _records(cohort)
    scope = Scope(
        systems=selection.systems,
        commodities=selection.commodities,
        offshore=selection.offshore,
        min_diameter_mm=selection.min_diameter_mm,
        max_diameter_mm=selection.max_diameter_mm,
        recorded=functools.cache(lambda source, system: _recorded(source, system, selection)),
    )
    experience = matching.match([_event(row, cohort) for row in rows], exposure, scope, warnings)
    counted = [row for row, event in zip(rows, experience.events, strict=True) if not event.left_out]
    if unplaced := sum(row["system_part"] == UNKNOWN for row in counted):
        experience.warnings.append(
            f"Records that name no part of the system count as on the line: {unplaced:,} in all."
        )
    for source in sorted({stretch.network.source for stretch in experience.exposure.total}):
        if not Incident.objects.filter(source=source).exists():
            experience.warnings.append(
                f"There is exposure of '{source}' but no record of that source. Unless its lines have never failed, "
                "the rate is too low: import the records and the exposure under one source."
            )
    records = {
        "record_id": [row["record_id"] for row in rows],
        "revision": [row["revision"] for row in rows],
        "record": [" ".join(row[key] for key in IDENTITY) for row in rows],
    }
    return RateInputs(experience, records, exposure_revision)


def what_it_counts(cohort: Cohort) -> str:
    selection = Selection.parse(cohort.selection)
    items = " or ".join(selection.items) if selection.items else "any item (pipe, weld, valve or other)"
    causes = f", by {' or '.join(selection.causes)}" if selection.causes else ""
    is_gas = "natural-gas" in selection.commodities and not _PHMSA_FORMS.isdisjoint(selection.sources or [PHMSA])
    return (
        f"Approved failures of {items}{causes}, of any size, on the line itself and not at stations, terminals or "
        f"platforms{'; for gas, on transmission lines only' if is_gas else ''}."
    )


def _records(cohort: Cohort) -> list[dict[str, Any]]:
    columns = ("incident_id", "number", *(f"incident__{key}" for key in IDENTITY), *_VALUES)
    approved, undecided = (find(cohort).values_list(*columns) for find in (approved_revisions, undecided_revisions))
    waiting = (
        pending_records(cohort).filter(approved_number=None).values_list("id", "approved_number", *IDENTITY, *_VALUES)
    )
    rows = [
        dict(zip(("record_id", "revision", *IDENTITY, *_VALUES), row, strict=True), left_out=left_out)
        for found, left_out in ((approved, ""), (waiting, matching.WAITING), (undecided, matching.UNDECIDED))
        for row in found
    ]
    rows = [row for row in rows if row["left_out"] != matching.UNDECIDED or _is_on_line(row)]
    # Sorted here, as databases collate text differently.
    return sorted(rows, key=lambda row: [row[key] for key in IDENTITY])


def _mm(length_m: float | None) -> float | None:
    return round(1000 * length_m, 6) if length_m else None


def _is_on_line(row: dict[str, Any]) -> bool:
    # PHMSA's form always says where; an operator's own table of line failures often has no such column.
    parts = (SystemPart.PIPELINE,) if row["source"] == PHMSA else (SystemPart.PIPELINE, UNKNOWN, SystemPart.MAIN)
    return row["system_part"] in parts


def _event(row: dict[str, Any], cohort: Cohort) -> Event:
    sizes_mm = (_mm(row[key]) for key in ("hole_diameter_m", "hole_lower_m", "hole_upper_m"))
    hole = Hole(row["evidence"], row["release_type"], *sizes_mm, spill_m3=row["released_liquid_m3"])  # type: ignore[misc]
    diameter_mm = _mm(row["pipe_diameter_m"])
    return Event(
        Network(row["source"], row["system"], row["commodity"], row["function"]),
        row["year"],
        row["cause"],
        *classify(hole, cause_group(row["cause"]), diameter_mm, pinhole_mm=cohort.pinhole_mm, crack_mm=cohort.crack_mm),
        diameter_mm=diameter_mm,
        wall_mm=_mm(row["wall_thickness_m"]),
        offshore=row["offshore"],
        left_out=row["left_out"] if _is_on_line(row) else matching.OFF_THE_LINE,
    )


def _stretches(selection: Selection) -> Iterator[tuple[str, Stretch]]:
    first, last = selection.from_year or 0, selection.to_year or dt.MAXYEAR
    rows = Exposure.objects.filter(status=Exposure.Status.IN_USE, to_year__gte=first, from_year__lte=last)
    rows = rows.filter(Q(source__in=selection.sources) if selection.sources else Q())
    rows = rows.filter(Q(commodity__in=["", *selection.commodities]) if selection.commodities else Q())
    rows = rows.filter(Q(system__in=["", *selection.systems]) if selection.systems else Q())
    for row in rows.order_by().defer("key", "operator", "note", "as_of"):
        # PHMSA's gas exposure is of transmission lines, however it was loaded.
        function = "transmission" if row.source in _PHMSA_FORMS and row.system == System.GAS_TRANSMISSION else ""
        network, years = Network(row.source, row.system, row.commodity, function), row.to_year - row.from_year + 1
        line = f"\0{bool(row.diameter_shares)}" if row.report_number else row.line.casefold()
        wall = Band(row.wall_from_mm, row.wall_below_mm)
        for share, offshore, diameter in _parts(row):
            for year in range(max(row.from_year, first), min(row.to_year, last) + 1):
                yield (
                    line,
                    Stretch(network, year, share * row.exposure_km_yr / years, offshore, diameter, wall, years > 1),
                )


def _parts(row: Exposure) -> Iterator[tuple[float, bool | None, Band]]:
    """The row's shares onshore and offshore, and then, as another view of the same pipe, its shares by diameter."""
    diameter = Band(row.diameter_from_mm, row.diameter_below_mm)
    if row.offshore_share is None:
        yield 1.0, None, diameter
    else:
        sides = ((1 - row.offshore_share, False), (row.offshore_share, True))
        yield from ((share, offshore, diameter) for share, offshore in sides if share)
    for lower_mm, upper_mm, offshore, share in row.diameter_shares if diameter == ANY_SIZE else ():
        yield share, offshore, Band(lower_mm, upper_mm)


def _recorded(source: str, system: str, selection: Selection) -> tuple[float, float]:
    """The time that the loaded records cover. Exposure outside it would make the rate too low."""
    of_system = {"source": source} | ({"system": system} if system else {})
    records = Incident.objects.filter(**of_system).exclude(status=ReviewStatus.WITHDRAWN)
    if source in _PHMSA_FORMS and not records.exists():
        return matching.NOT_RECORDED
    start, end = matching.ALWAYS_RECORDED
    editions = Edition.objects.filter(load__state=Import.State.APPLIED, **of_system).exclude(layout=TEMPLATE)
    if source == PHMSA_2002:
        # A file of the older form may be exported years later, and still holds nothing from 2010 on.
        # A late report of an earlier failure does not cover that failure's year.
        start, end = max(records.aggregate(first=Min("year"))["first"], _OLDER_FORM_YEAR), _NEWER_FORM_YEAR
    elif source == PHMSA and (newest := editions.aggregate(newest=Max("dated"))["newest"]):
        held = records.aggregate(first=Min("year"), last=Max("occurred_on"))
        start = min(held["first"], _NEWER_FORM_YEAR)
        end = max(_reach(newest), _fractional_year((held["last"] or dt.date.min) + dt.timedelta(days=1)))
    if selection.received_before:
        end = min(end, _reach(selection.received_before))
    if selection.received_from:
        start = max(start, _reach(selection.received_from))
    return start, end


def _reach(received_by: dt.date) -> float:
    """How far the reports received by a day go. A file of January stands for the whole year before."""
    return max(_fractional_year(max(received_by, dt.date.min + REPORTING_DELAY) - REPORTING_DELAY), received_by.year)


def _fractional_year(day: dt.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))
