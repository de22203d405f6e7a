"""Failure rates in the admin: every version, to read, pin and compare."""

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string

from estimates.admin.reports import REFIT_BUTTON
from estimates.models import RateVersion
from estimates.rate_schemas import RateComparisonQuery
from estimates.rate_summaries import between, breakdowns, per_km_yr
from estimates.services.rate_versions import pin_rate
from estimates.services.rates import compare, served_rate
from runs.admin import ReadOnlyAdmin


@admin.register(RateVersion)
class RateVersionAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "created_at", "years", "events", "rate", "standing")
    list_filter = ("cohort",)
    list_before_template = REFIT_BUTTON
    ordering = ("-id",)
    fields = ("cohort", "number", "created_at", "fingerprint", "breakdown")
    readonly_fields = fields
    actions = ("pin", "unpin", "compare")

    def get_queryset(self, request: HttpRequest) -> QuerySet[RateVersion]:
        return RateVersion.objects.select_related("cohort__rate_series").defer("experience", "records", "about")

    def has_pin_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("estimates.change_rateseries")

    def years(self, version: RateVersion) -> str:
        return str(version.summary["years"])

    def events(self, version: RateVersion) -> str:
        return f"{version.summary['events']:,} in {version.summary['exposure_km_yr']:,.0f} km-years"

    @admin.display(description="Per km-year (95% interval)")
    def rate(self, version: RateVersion) -> str:
        return f"{per_km_yr(version.summary['rate_per_km_yr'])} ({between(version.summary['interval_per_km_yr'])})"

    def standing(self, version: RateVersion) -> str:
        series = version.cohort.rate_series
        return {series.served_version: "Served", series.pinned_version: "Served, pinned"}.get(version.number, "")

    @admin.display(description="Rate")
    def breakdown(self, version: RateVersion) -> str:
        from estimates.rate_charts import rate_charts

        document = served_rate(version.cohort.slug, version.number).document()
        tables = {"All": [document | {"label": document["years"]}]} | breakdowns(document)
        context = {"document": document, "tables": tables, "charts": rate_charts(document)}
        return render_to_string("admin/estimates/rate.html", context)

    @admin.action(description="Pin: keep serving this version", permissions=["pin"])
    def pin(self, request: HttpRequest, queryset: QuerySet[RateVersion]) -> None:
        if len({version.cohort_id for version in queryset}) < len(queryset):
            self.message_user(request, "Choose one version of a cohort's rate.", messages.ERROR)
            return
        for version in queryset:
            pin_rate(cohort=version.cohort, version=version.number, user=request.user)
            self.message_user(request, f"Pinned the {version}.")

    @admin.action(description="Unpin: serve the cohort's latest version", permissions=["pin"])
    def unpin(self, request: HttpRequest, queryset: QuerySet[RateVersion]) -> None:
        for cohort in {version.cohort for version in queryset}:
            pin_rate(cohort=cohort, version=None, user=request.user)
            self.message_user(request, f"The latest rate of {cohort} is served.")

    @admin.action(description="Compare two versions")
    def compare(self, request: HttpRequest, queryset: QuerySet[RateVersion]) -> None:
        if queryset.count() != 2:
            self.message_user(request, "Choose two versions.", messages.ERROR)
            return
        old, new = queryset.order_by("id")
        query = RateComparisonQuery.parse({"other": old.cohort.slug, "other_version": old.number})
        moved = compare(served_rate(new.cohort.slug, new.number), query)
        before, after = map(per_km_yr, moved["rate_per_km_yr"])
        verdict = "beyond" if moved["beyond_noise"] else "within"
        self.message_user(request, f"The {old} is {before} and the {new} is {after} per km-year: {verdict} the noise.")
