"""The set-ups on which faults are injected. Each has two schedulers, and two workers for every queue."""

import contextlib
import json
import os
import shutil
import sqlite3
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Self

import psutil
import psycopg
from celery import Celery

from benchmarks.harness.installation import Installation
from benchmarks.harness.servers import PostgreSQL, RabbitMQ, Redis
from benchmarks.harness.waiting import is_listening, wait_for
from runs.queues import QUEUES, broker_name

_QUICK_RECOVERY = {"PIPERISK_TICK_S": 2, "PIPERISK_STALE_AFTER_S": 4}
_READABLE_LOGS = {"PIPERISK_LOG_FORMAT": "json", "PIPERISK_LOG_LEVEL": "info"}


class Stage:
    """The database lies on a small disk of its own, where we may mount one."""

    name: str
    site: Installation
    _sender: Celery

    def __init__(self) -> None:
        self._read_bytes: Counter[Path] = Counter()
        self._taken: list[dict[str, Any]] = []

    def __enter__(self) -> Self:
        with ExitStack() as self._stack:
            self._folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="piperisk-faults-")))
            self._folder.chmod(0o755)
            self._disk = self._folder / "disk"
            self._disk.mkdir()
            mount = ["mount", "-t", "tmpfs", "-o", "size=400m", "tmpfs", str(self._disk)]
            self.has_small_disk = (
                os.uname().sysname == "Linux" and not subprocess.run(mount, capture_output=True).returncode
            )
            if self.has_small_disk:
                self._stack.callback(subprocess.run, ["umount", "--lazy", str(self._disk)], check=True)
            self._start()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def start_worker(self) -> None:
        self.site.start_worker("second worker")

    def send_again(self, run_id: str, queue: str) -> None:
        self._sender.send_task("runs.tasks.work", [run_id], queue=broker_name("piperisk", queue))

    def taken_by(self, run_id: str) -> list[int]:
        """The process that took the run, or each of its steps."""
        return [line["process"] for line in self._takings(run_id)]

    def was_retaken(self, run_id: str) -> bool:
        steps = Counter(line["message"] for line in self._takings(run_id))
        if len(steps) > 1:
            steps["Took the run"] -= 1  # a study is taken to be planned, and again to be combined
        return max(steps.values()) > 1

    def _takings(self, run_id: str) -> list[dict[str, Any]]:
        for log in self.site.folder.glob("*.log"):
            with log.open("rb") as file:
                file.seek(self._read_bytes[log])
                lines = file.read().rpartition(b"\n")[0]
            self._read_bytes[log] += len(lines)
            self._taken += [json.loads(line) for line in lines.splitlines() if b'"message": "Took ' in line]
        return sorted((line for line in self._taken if line["run_id"] == run_id), key=lambda line: line["time"])

    def kill_worker(self, pid: int, *, whole: bool) -> None:
        """One process of a worker's pool, or the whole worker, which is then started again."""
        for name in list(self.site.processes):
            for process in (process for process in self.site.family(name) if process.pid == pid):
                if whole and name != "up":
                    self.site.kill(name)
                    self.site.start_worker(name)
                    return
                for victim in [process.parent(), process] if whole else [process]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        victim.kill()
                return

    @contextmanager
    def disk_full(self) -> Iterator[None]:
        filler = self._disk / "filler"
        with filler.open("wb", buffering=0) as file:
            os.posix_fallocate(file.fileno(), 0, max(shutil.disk_usage(self._disk).free - 2_000_000, 1))
            file.seek(0, os.SEEK_END)
            with contextlib.suppress(OSError):
                while True:
                    file.write(bytes(4096))
        try:
            yield
        finally:
            filler.unlink()

    def await_idle_workers(self) -> None:
        """One worker could do all the work, and hide that the other never came back."""

    def query(self, sql: str) -> list[Any]:
        raise NotImplementedError

    def _start(self) -> None:
        raise NotImplementedError


class Servers(Stage):
    def __init__(self, broker: type[Redis | RabbitMQ] = Redis) -> None:
        super().__init__()
        self.name, self._broker_class = f"PostgreSQL and {broker.__name__}", broker

    def _start(self) -> None:
        self._database = self._stack.enter_context(PostgreSQL(self._disk))
        self._broker = self._stack.enter_context(self._broker_class())
        self._url = self._database.new_database()
        servers = {"DATABASE_URL": self._url, "CELERY_BROKER_URL": self._broker.url}
        self.site = self._stack.enter_context(
            Installation(self._folder, **servers, **_QUICK_RECOVERY, **_READABLE_LOGS)
        )
        self._sender = Celery(broker=self._broker.url, set_as_current=False, fixups=[])
        self.site.start_web("--processes", 1)
        self.site.start_worker("first worker")
        self._start_schedulers()

    def _start_schedulers(self) -> None:
        for name in ("first scheduler", "second scheduler"):
            self.site.start(name, "scheduler")

    @contextmanager
    def schedulers_down(self) -> Iterator[None]:
        self.site.kill("first scheduler")
        self.site.kill("second scheduler")
        yield
        self._start_schedulers()

    @contextmanager
    def broker_down(self) -> Iterator[None]:
        self._broker.crash()
        yield
        self._broker.start()

    @contextmanager
    def database_down(self) -> Iterator[None]:
        self._database.crash()
        yield
        self._database.start()

    @contextmanager
    def disk_full(self) -> Iterator[None]:
        with super().disk_full():
            yield
        self._database.start()  # it stops itself if it could not write its log

    def await_idle_workers(self) -> None:
        def both_listen() -> bool:
            return all(self._broker.count_listeners(broker_name("piperisk", queue)) == 2 for queue in QUEUES)

        wait_for(both_listen, "both workers to ask for work")

    def query(self, sql: str) -> list[Any]:
        with psycopg.connect(self._url, autocommit=True) as database:
            return database.execute(sql).fetchall()


class Embedded(Stage):
    name = "embedded"

    def _start(self) -> None:
        self._home = self._disk / "home"
        variables = {"PIPERISK_HOME": self._home, **_QUICK_RECOVERY, **_READABLE_LOGS}
        self.site = self._stack.enter_context(Installation(self._folder, **variables))
        self._sender = Celery(broker="embedded://file", set_as_current=False, fixups=[])
        self._sender.conf.broker_transport = "runs.embedded_queue:Transport"
        self._sender.conf.broker_transport_options = {"path": self._home / "queue.sqlite3"}
        self.site.start_up("--no-example")
        self.site.start("second scheduler", "scheduler")

    @contextmanager
    def schedulers_down(self) -> Iterator[None]:
        self.site.kill("second scheduler")
        for process in self.site.family("up"):
            with contextlib.suppress(psutil.Error):
                if "scheduler" in process.cmdline():
                    process.kill()  # `piperisk up` starts it again
        yield
        self.site.start("second scheduler", "scheduler")

    @contextmanager
    def broker_down(self) -> Iterator[None]:
        """The queue's file is lost with its messages, and for a while cannot be made again."""
        queue, dead_end = self._home / "queue.sqlite3", self._home / "dead end"
        dead_end.symlink_to(self._home / "no folder" / "queue")
        dead_end.replace(queue)
        yield
        queue.unlink()

    @contextmanager
    def database_down(self) -> Iterator[None]:
        """SQLite lives in the processes that use it, so all of them are killed at once."""
        for name in list(self.site.processes):
            self.site.kill(name)
        wait_for(lambda: not is_listening(self.site.port), "the port to be free")
        yield
        self.site.start_up()
        self.start_worker()
        self.site.start("second scheduler", "scheduler")

    def query(self, sql: str) -> list[Any]:
        with closing(sqlite3.connect(self._home / "piperisk.sqlite3", timeout=120, isolation_level=None)) as database:
            return database.execute(sql).fetchall()
