"""Pages of records. Ids are filtered, sorted and skipped in an index, and only a page's wide rows are read."""

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

from incidents.models import Incident


class RecordPaginator(Paginator[Incident]):
    """For a queryset whose order has no ties."""

    object_list: QuerySet[Incident]

    def page(self, number: int | str) -> Page[Incident]:
        number = self.validate_number(number)
        start, end = (number - 1) * self.per_page, min(number * self.per_page, self.count)
        if start > self.count - end:  # fewer to skip from the far end
            return Page(self._read(self.object_list.reverse()[self.count - end : self.count - start]), number, self)
        return Page(self._read(self.object_list[start:end]), number, self)

    def _read(self, chosen: QuerySet[Incident]) -> list[Incident]:
        order = self.object_list.query.order_by or Incident._meta.ordering or ()
        return list(Incident.objects.filter(pk__in=chosen.values("pk")).order_by(*order))
