"""Reading and solving the reference fault trees, against SCRAM, in CPU time.

python -m benchmarks.fault_trees

SCRAM (`apt install scram`) gives the exact probability and importance, with its cut sets limited to one event so that
it spends nothing on listing them. Our imports are not timed, so its time is also given less that of its quickest
tree, which is nearly all start-up.
"""

import csv
import resource
import shutil
import subprocess
import sys
import time
from xml.etree import ElementTree

from assessment.faulttree.analysis import analyse
from assessment.faulttree.openpsa import read_openpsa
from benchmarks.harness.reference import reference_folder

ROUNDS = 5
TARGET = 3


def child_seconds(*command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, check=True, capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def by_scram(path):
    seconds, report = child_seconds("scram", "--bdd", "--probability", "1", "--importance", "1", "-l", "1", path)
    return seconds, float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))


def by_piperisk(path):
    started = time.process_time()
    probability = analyse(read_openpsa(path.read_bytes()))["top_probability"]
    return time.process_time() - started, probability


def main():
    if not shutil.which("scram"):
        sys.exit("This benchmark needs SCRAM: apt install scram")
    folder = reference_folder("fault_trees")
    ours, theirs, worst = [], [], 0.0
    print(f"{'tree':<16}{'probability':>13}{'piperisk, ms':>14}{'SCRAM, ms':>11}")
    for row in csv.DictReader((folder / "answers.csv").read_text().splitlines()):
        path = folder / row["file"]
        rounds = [(by_piperisk(path), by_scram(path)) for _ in range(ROUNDS)]
        (own_s, probability), (peer_s, peer_probability) = map(min, zip(*rounds, strict=True))
        ours.append(own_s)
        theirs.append(peer_s)
        worst = max(
            worst, *(abs(probability / other - 1) for other in (peer_probability, float(row["top_probability"])))
        )
        print(f"{row['file']:<16}{probability:>13.6g}{1000 * own_s:>14.1f}{1000 * peer_s:>11.1f}")
    print(f"Largest difference from SCRAM's six digits: {worst:.1e}")
    for label, peer_s in (("whole", sum(theirs)), ("less start-up", sum(theirs) - len(theirs) * min(theirs))):
        print(f"{sum(ours):.3f} s against SCRAM's {peer_s:.3f} s, {label}: {sum(ours) / peer_s:.2f} (at most {TARGET})")


if __name__ == "__main__":
    main()
