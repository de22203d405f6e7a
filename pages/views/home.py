"""The first page: the state of the data, and what to do next."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from accounts.roles import is_curator
from common.documents import Document
from estimates.models import Report
from incidents.models import Import
from incidents.models.sources import PHMSA_PAGE_URL
from incidents.services import census, sample
from incidents.vocabulary import SYNTHETIC, System
from pages import api_calls
from pages.results.kinds import KINDS
from pages.views.runs import run_summaries
from pages.wording import words

_RECENT_RUNS = 6


@require_safe
@login_required
def home(request: HttpRequest) -> HttpResponse:
    sources: list[Document] = [
        row
        | {
            "label": words(row["source"]),
            "system": System(row["system"]).label,
            "is_sample": row["source"] == SYNTHETIC,
        }
        for row in census.by_source()
    ]
    report = Report.objects.defer("sections").first()
    changed_at = max((row["changed_at"] for row in sources), default=None)
    page = {
        "sources": sources,
        "totals": {name: sum(row[name] for row in sources) for name in ("approved", "waiting", "flagged_waiting")},
        "has_sample": any(row["is_sample"] for row in sources),
        "has_phmsa": any(row["source"].startswith("phmsa") for row in sources),
        "last_import": Import.objects.filter(state=Import.State.APPLIED).only("file_name", "applied_at").first(),
        "report": report,
        "changed_since_refit": bool(report and changed_at and changed_at > report.created_at),
        "is_curator": is_curator(request.user),
        "phmsa_url": PHMSA_PAGE_URL,
        "kinds": list(KINDS.values())[:3],
        "runs": run_summaries(request)[:_RECENT_RUNS],
        "api_calls": [
            api_calls.get(request, "The records that wait for review", "incident-list", status="pending"),
            api_calls.get(request, "The last report", "report-latest"),
        ],
    }
    return render(request, "pages/home.html", page)


@require_POST
@login_required
def remove_sample(request: HttpRequest) -> HttpResponse:
    if not is_curator(request.user):
        raise PermissionDenied
    messages.success(request, f"Removed {sample.remove_sample()} synthetic records, with their cohort and fits.")
    return redirect("home")
