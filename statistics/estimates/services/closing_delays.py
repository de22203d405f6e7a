"""How long it took to isolate the ruptures in PHMSA's reports, by type of valve."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from django.db.models import Q

from common.documents import Document
from estimates.rate_schemas import DelayQuery
from estimates.services.rate_inputs import NoRate
from incidents.models import Revision
from incidents.vocabulary import PHMSA, Evidence, ReleaseType, System, SystemPart, ValveType

# The slower of a section's two valves isolates it.
_SLOWEST_FIRST = (ValveType.MANUAL, ValveType.REMOTE, ValveType.AUTOMATIC, ValveType.CHECK, ValveType.UNKNOWN)
_LISTED = (
    *("year", "commodity", "upstream_valve", "downstream_valve"),
    *("shutdown_delay_s", "upstream_closure_delay_s", "downstream_closure_delay_s"),
)
MEASURES = {
    "valve_closure": "From the failure until the valves of that type were closed, which only newer forms ask.",
    "shutdown": "From the failure until the line was shut down, by the slower type of its two valves.",
}


def closing_delays(query: DelayQuery | None = None) -> Document:
    """Approved reports of a rupture, or a likely full break, on the line itself."""
    from estimates.rates.delays import summarise_delays

    reports = _ruptures(query or DelayQuery.parse({}))
    delays_s: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    negative: Counter[str] = Counter()
    for report in reports:
        for measure, valve_type, delay_s in _delays(report):
            if delay_s < 0:
                negative[measure] += 1
            else:
                delays_s[measure, valve_type].append(delay_s)
    if not delays_s:
        raise NoRate("no approved PHMSA report of such a rupture gives a time of closing; import and approve some")
    return {
        "n_reports": len(reports),
        "measures": MEASURES,
        "by_valve_type": [
            {"measure": measure, "valve_type": valve_type.value, **summarise_delays(delays_s[measure, valve_type])}
            for measure in MEASURES
            for valve_type in _SLOWEST_FIRST
            if (measure, valve_type) in delays_s
        ],
        "n_negative": {measure: negative[measure] for measure in MEASURES},
        "reports": [_described(report) for report in reports],
        "warnings": list(delay_warnings(negative.total(), sum(each.count(0) for each in delays_s.values()))),
    }


def _ruptures(query: DelayQuery) -> list[Revision]:
    is_rupture = (
        Q(release_type=ReleaseType.RUPTURE) | Q(evidence=Evidence.FULL_BORE) | Q(incident__suggests_full_bore=True)
    )
    reports = Revision.objects.in_fits([PHMSA]).filter(is_rupture)
    if query.system != System.GAS_DISTRIBUTION:
        reports = reports.filter(system_part=SystemPart.PIPELINE)
    chosen = {
        "incident__system": query.system,
        "commodity": query.commodity,
        "year__gte": query.from_year,
        "year__lte": query.to_year,
    }
    reports = reports.filter(**{lookup: value for lookup, value in chosen.items() if value})
    return list(
        reports.select_related("incident").defer("narrative", "incident__narrative").order_by("year", "incident_id")
    )


def _delays(report: Revision) -> Iterator[tuple[str, str, float]]:
    """A report gives one delay of each measure and type: two valves closed by one crew are not two observations."""
    valves = (
        (report.upstream_valve, report.upstream_closure_delay_s),
        (report.downstream_valve, report.downstream_closure_delay_s),
    )
    types = [valve_type for valve_type in _SLOWEST_FIRST if valve_type in dict(valves)]
    for valve_type in types:
        if closures_s := [delay_s for kind, delay_s in valves if kind == valve_type and delay_s is not None]:
            yield "valve_closure", valve_type, max(closures_s)
    if report.shutdown_delay_s is not None:
        yield "shutdown", types[0], report.shutdown_delay_s


def _described(report: Revision) -> Document:
    identity = {"record_id": report.incident_id, "revision": report.number, "record": str(report.incident)}
    return identity | {name: getattr(report, name) for name in _LISTED}


def delay_warnings(negative: int, zero: int) -> Iterator[str]:
    yield "Times are the operators' own, to the minute. A shutdown may mean that pumps stopped, not that valves closed."
    if zero:
        yield f"Delays of zero ({zero:,}) may mean that the failure was dated by the shutdown, and are then too short."
    if negative:
        yield f"Delays below zero ({negative:,}), where closing came before the stated time of failure, are left out."
