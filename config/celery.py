"""The Celery app: `piperisk worker` and `piperisk scheduler`, or `celery -A config ...`."""

import os
from typing import Any

from celery import Celery, Task, signals
from django.db import close_old_connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # Django's checks would load every page into the workers

app = Celery("piperisk")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


@signals.setup_logging.connect
def _keep_djangos_logging(**kwargs: Any) -> None:
    """Celery sets up logging of its own unless something receives this signal."""


@signals.task_prerun.connect
@signals.task_postrun.connect
def _check_kept_connection(sender: Task, **kwargs: Any) -> None:
    """As around a request, so that a connection that has died between tasks is replaced."""
    if not sender.request.is_eager:
        close_old_connections()
