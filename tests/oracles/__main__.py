"""The planner against an exhaustive search, on random tiny problems: `python -m tests.oracles --seeds 0:20000`.

Exits with 1 on a false bound, floor or reason, an illegal plan or an exception. With `--log`, a stopped run goes on
where it left off, and the report covers every seed of the range that the log holds.
"""

import argparse
import faulthandler
import json
import os
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

os.environ.setdefault("HAULPLAN_THREADS", "1")

from tests.oracles.compare import FAULTS, findings
from tests.oracles.problems import draw
from tests.oracles.shrink import shrunk

_SHOWN = (*FAULTS, "not optimal", "refused", "oracle slip", "oracle beaten")
_HUNG_SECONDS = 900  # on one seed, which is then the one after the log's last. The first also compiles the kernels


def options():
    parser = argparse.ArgumentParser(prog="python -m tests.oracles", description=__doc__)
    parser.add_argument("--seeds", default="0:1000", metavar="FIRST:END")
    parser.add_argument("--only", type=lambda text: text.split(","), help="these features and no others")
    parser.add_argument("--without", type=lambda text: text.split(","), default=(), help="never these features")
    parser.add_argument("--log", type=Path, help="a file of results, one line a seed")
    parser.add_argument("--save", type=Path, help="a folder for failing problems, made as small as they can be")
    parser.add_argument("--most", type=int, default=3, help="problems saved of each kind")
    return parser.parse_args()


def save(folder, seed, document, kind):
    def found(problem):
        return next((each for each in findings(problem, (0.05, 0.2), seed) if each.kind == kind), None)

    document = shrunk(document, found)
    if finding := found(document):
        case = {"about": finding.detail, "problem": document, "witness": finding.witness and finding.witness.document()}
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{kind.replace(' ', '-')}-{seed}.json").write_text(json.dumps(case))


def report(results):
    counts, by_feature = Counter(), defaultdict(Counter)
    for result in results:
        for tally in (counts, *(by_feature[feature] for feature in result["features"])):
            tally.update(["problems", *result["found"]])
    print(f"\n{'feature':20}{'problems':>9}{'proven':>9}{'not optimal':>13}{'faults':>8}")
    for feature, tally in [*sorted(by_feature.items()), ("all", counts)]:
        missed, total = tally["not optimal"] + tally["refused"], max(1, tally["problems"])
        faults = sum(tally[kind] for kind in FAULTS)
        print(f"{feature:20}{total:9}{tally['proven'] / total:9.1%}{missed / total:13.2%}{faults:8}")
    print(", ".join(f"{kind}: {counts[kind]}" for kind in _SHOWN), f"({time.process_time():.0f} s of processor time)")
    return int(any(counts[kind] for kind in FAULTS))


def main():
    asked, saved = options(), Counter()
    time.monotonic = time.process_time  # so that a busy machine takes no time from the searches
    seeds = range(*map(int, asked.seeds.split(":")))
    lines = asked.log.read_text().splitlines() if asked.log and asked.log.exists() else []
    results = {result["seed"]: result for result in map(json.loads, lines)}
    for seed in (seed for seed in seeds if seed not in results):
        faulthandler.dump_traceback_later(_HUNG_SECONDS, exit=True)
        document, features = draw(seed, asked.only, asked.without)
        found = {each.kind: each for each in findings(document, seed=seed)}
        results[seed] = {"seed": seed, "features": features, "found": list(found)}
        for kind in (kind for kind in _SHOWN if kind in found):
            print(f"{kind}: seed {seed}: {found[kind].detail} [{' '.join(features)}]", flush=True)
            if asked.save and kind != "oracle beaten" and saved[kind] < asked.most:
                saved[kind] += 1
                save(asked.save, seed, document, kind)
        if asked.log:
            with asked.log.open("a") as log:
                print(json.dumps(results[seed]), file=log)
    faulthandler.cancel_dump_traceback_later()
    return report(results[seed] for seed in seeds)


if __name__ == "__main__":
    sys.exit(main())
