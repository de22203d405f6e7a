"""The cohorts that every installation has, and those of the examples: the synthetic sample and CONCAWE's spills."""

import hashlib
from typing import Any

from django.db import transaction

from estimates.models import Cohort, FitVersion, SizingRule
from estimates.services.rate_inputs import NoRate
from estimates.services.rate_versions import refit_rate
from estimates.services.refitting import add_version, refit_cohort
from estimates.summaries import brief
from incidents.services import concawe
from incidents.services.sample import has_sample
from incidents.vocabulary import PHMSA, SYNTHETIC, Commodity, Item, System
from runs.fields import to_json

_COMMODITIES = {Commodity.CO2: "CO2", Commodity.CRUDE_OIL: "Crude oil", Commodity.NATURAL_GAS: "Natural gas"}
_PUBLISHED_NAMES = {
    "published-co2": "CO2, as published",
    "published-co2-relative": "CO2 relative size, as published",
    "published-crude-oil": "Crude oil, as published",
    "published-natural-gas": "Natural gas, as published",
}
CONCAWE_COHORTS = {
    "concawe-products": ("CONCAWE clean products", Commodity.REFINED_PRODUCT),
    "concawe-crude": ("CONCAWE crude oil", Commodity.CRUDE_OIL),
}
_LINE_PIPE = {
    "systems": [system.value for system in System if system != System.GAS_DISTRIBUTION],
    "items": [Item.PIPE.value, Item.WELD.value],
}


@transaction.atomic
def ensure_built_in_cohorts() -> None:
    """Add those that are missing. What a curator has set on the others stays."""
    present = set(Cohort.objects.values_list("slug", flat=True))
    for commodity, name in _COMMODITIES.items():
        selection = {"commodities": [commodity.value], "sources": [PHMSA], "from_year": 2010}
        nominal = Cohort(slug=commodity.value, name=name, selection=selection, sizing_rule=SizingRule.NOMINAL)
        nominal.description = "PHMSA's reports from 2010 on, of any item in any system, by the published method."
        line_pipe = Cohort(slug=f"{commodity}-line-pipe", name=f"{name} line pipe", selection=selection | _LINE_PIPE)
        line_pipe.description = "PHMSA's reports of pipe and welds from 2010 on, with unmeasured sizes as limits."
        for cohort in (nominal, line_pipe):
            if cohort.slug not in present:
                cohort.built_in = True
                cohort.save()
    for slug, name in _PUBLISHED_NAMES.items():
        if slug not in present:
            _add_published(slug, name)


def add_sample_cohort(**kwargs: Any) -> None:
    """Fitted at once, so that the first review and refit show a CDF that moves."""
    if not has_sample():
        return
    cohort, _ = Cohort.objects.get_or_create(
        slug=SYNTHETIC,
        defaults={
            "name": "Synthetic sample",
            "description": "Made-up records on which to try review, refit and report. It goes when they are removed.",
            "built_in": True,
            "selection": {"sources": [SYNTHETIC]},
            "sizing_rule": SizingRule.NOMINAL,
        },
    )
    refit_cohort(cohort=cohort)


def remove_sample_cohorts(**kwargs: Any) -> None:
    """With any that analysts made of the sample, whose records are about to go."""
    made_up = [cohort.pk for cohort in Cohort.objects.all() if SYNTHETIC in cohort.selection.get("sources", [])]
    Cohort.objects.filter(parent__in=made_up).update(parent=None)
    Cohort.objects.filter(pk__in=made_up).delete()


def add_concawe_rates(**kwargs: Any) -> None:
    """Load CONCAWE's spills and exposure, with a cohort and a first rate for each commodity."""
    concawe.load_concawe()
    for slug, (name, commodity) in CONCAWE_COHORTS.items():
        selection = {"sources": [concawe.SOURCE], "commodities": [commodity.value]}
        description = f"Spills from Europe's buried cross-country lines, 1987 to 2006. {concawe.CREDIT}"
        defaults = {"name": name, "description": description, "selection": selection}
        cohort, is_new = Cohort.objects.get_or_create(
            slug=slug, defaults=defaults | {"built_in": True, "sizing_rule": SizingRule.CENSORED}
        )
        if is_new:
            try:
                refit_rate(cohort=cohort)
            except NoRate:
                continue  # a curator's own copy of the spills may still wait for review


def _add_published(slug: str, name: str) -> None:
    from estimates.fitting.published import published_analysis

    analysis = published_analysis(slug)
    document = analysis.document
    cohort = Cohort.objects.create(
        slug=slug,
        name=name,
        description=document["citation"],
        built_in=True,
        published=True,
        sizing_rule=SizingRule.NOMINAL,
        relative=document["unit"] == "bore",
    )
    version = FitVersion(
        fingerprint=hashlib.sha256(to_json(document).encode()).hexdigest(),
        n=document["n"],
        summary=brief(document),
        document=document,
        records={},
        arrays=analysis.pack_arrays(),
    )
    add_version(cohort, version)
    cohort.save()
