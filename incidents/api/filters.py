"""The parameters that narrow the list of records."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters

from incidents.models import Incident
from incidents.services.search import search as search_records

_YEARS = {"min_value": 0, "max_value": 9_999, "decimal_places": 0}


class IncidentFilter(filters.FilterSet):
    search = filters.CharFilter(method="by_words", help_text="In the number, operator, region or release details.")
    narrative = filters.CharFilter(lookup_expr="icontains")
    year = filters.NumberFilter(**_YEARS)
    from_year = filters.NumberFilter("year", "gte", **_YEARS)
    to_year = filters.NumberFilter("year", "lte", **_YEARS)

    class Meta:
        model = Incident
        fields = (
            *("source", "system", "report_number", "status", "commodity", "item", "system_part", "cause"),
            *("evidence", "release_type", "offshore", "flagged", "suggests_full_bore"),
        )

    def by_words(self, incidents: QuerySet[Incident], name: str, words: str) -> QuerySet[Incident]:
        return search_records(incidents, words)
