"""Importing against pandas reading the same file, and how importing and the admin grow with the records.

    python -m benchmarks.imports

Each measurement is a process of its own on a new embedded database. Times are CPU time, the best of several.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.harness.reference import reference_folder

SMALL, LARGE = 5_000, 50_000
PAGES = {
    "list": "/admin/incidents/incident/",
    "search": "/admin/incidents/incident/?q=enterprise",
    "search for one": "/admin/incidents/incident/?q=100000123",
    "filter": "/admin/incidents/incident/?commodity__exact=crude-oil&status__exact=approved",
}


def cpu_seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def measure_here(path):
    import django

    django.setup()
    from django.contrib.auth.models import User
    from django.core.management import call_command
    from django.test import Client

    call_command("migrate", verbosity=0)
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        figures = {
            "import_s": cpu_seconds(lambda: call_command("import_incidents", path, approve="all", stdout=nowhere))
        }
    figures["peak_mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.create_superuser("benchmark"))

    def show(url):
        assert client.get(url).status_code == 200

    print(
        json.dumps(
            figures | {name: min(cpu_seconds(lambda u=url: show(u)) for _ in range(7)) for name, url in PAGES.items()}
        )
    )


def measure(path, repeats):
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as home:
            settings = {"PIPERISK_HOME": home, "DJANGO_SETTINGS_MODULE": "config.settings", "DATABASE_URL": ""}
            command = [sys.executable, "-m", "benchmarks.imports", str(path)]
            runs.append(json.loads(subprocess.check_output(command, env=os.environ | settings)))
    return {name: min(run[name] for run in runs) for name in runs[0]}


def write_repeated(real, path, count):
    """The real rows, over and over under new numbers."""
    with real.open(newline="", encoding="utf-8") as source, path.open("w", newline="", encoding="utf-8") as target:
        header, *rows = csv.reader(source)
        writer, number = csv.writer(target), header.index("REPORT_NUMBER")
        writer.writerow(header)
        for index in range(count):
            row = rows[index % len(rows)]
            row[number] = 100_000_000 + index
            writer.writerow(row)


def pandas_seconds(real):
    """In a process of its own, since a child's peak memory starts from its parent's."""
    code = "import sys, timeit, time, pandas; read = lambda: pandas.read_csv(sys.argv[1], low_memory=False)\n"
    code += "print(min(timeit.repeat(read, timer=time.process_time, number=1, repeat=3)))"
    return float(subprocess.check_output([sys.executable, "-c", code, str(real)]))


def main():
    real = reference_folder("phmsa") / "liquid_2020-09.csv"
    # In turns, as a shared machine's speed drifts.
    turns = [(measure(real, 1), pandas_seconds(real)) for _ in range(5)]
    ours, pandas_s = min((run for run, _ in turns), key=lambda run: run["import_s"]), min(each for _, each in turns)
    print(f"{real.name}: {ours['import_s']:.2f} s and {ours['peak_mb']:.0f} MB (target: under 600 MB)")
    print(f"  {ours['import_s'] / pandas_s:.1f} times pandas' {pandas_s:.2f} s to read it (target: at most 10)")
    with tempfile.TemporaryDirectory() as folder:
        sizes = {}
        for count in (SMALL, LARGE):
            write_repeated(real, path := Path(folder, f"{count}.csv"), count)
            sizes[count] = measure(path, 3)
    print(f"From {SMALL:,} to {LARGE:,} records (targets: 10 times for the import, 2 for pages)")
    for name, small in sizes[SMALL].items():
        print(f"  {name}: {small:.3g} to {sizes[LARGE][name]:.3g}, {sizes[LARGE][name] / small:.2f} times")


if __name__ == "__main__":
    measure_here(sys.argv[1]) if len(sys.argv) > 1 else main()
