from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate


class EstimatesApp(AppConfig):
    name = "estimates"
    verbose_name = "Statistics"

    def ready(self) -> None:
        from estimates.services import built_in, effects
        from incidents import hooks
        from runs.signals import load_examples

        post_migrate.connect(_add_built_in_cohorts, sender=self)
        load_examples.connect(built_in.add_sample_cohort)
        load_examples.connect(built_in.add_concawe_rates)
        hooks.removing_sample.connect(built_in.remove_sample_cohorts)
        hooks.rank_queue.connect(effects.rank_pending_records)
        hooks.effect_describers.append(effects.describe_effects)


def _add_built_in_cohorts(using: str, **kwargs: Any) -> None:
    from estimates.services.built_in import ensure_built_in_cohorts

    # After a migration part of the way, the tables may not match the models.
    executor = MigrationExecutor(connections[using])
    if not executor.migration_plan(executor.loader.graph.leaf_nodes("estimates")):
        ensure_built_in_cohorts()
