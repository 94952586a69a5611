"""python -m benchmarks.vroom [--seed N] [NAME...]

Each request gets the time that the service would give it. pyvroom judges haulplan's routes, and states their cost.
"""

import argparse
import time

from benchmarks.vroom import peer
from benchmarks.vroom.requests import suite
from haulplan import solve
from haulplan.intake.vroom.answer import answer
from haulplan.intake.vroom.request import parse
from haulplan.intake.vroom.translation import translate
from haulplan.startup.warmup import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="such as windows-30; default: all 20")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warm_up()
    print("| request | valid | unassigned | VROOM's | cost | VROOM's | difference | seconds | VROOM's |")
    print("| --- | --- |" + " ---: |" * 7)
    missed, count = list[str](), 0
    for name, request in suite(options.seed):
        if options.names and name not in options.names:
            continue
        began = time.monotonic()
        translation = translate(parse(request))
        found = answer(translation, translation.planned(solve, translation.request.time_limit))
        between = time.monotonic()
        theirs = peer.solve(request)["summary"]
        seconds = between - began, time.monotonic() - between
        judged, left = peer.judge(request, found)["summary"], found["summary"]["unassigned"]
        cells = [name, "no" if judged["violations"] else "yes", left, theirs["unassigned"]]
        cells += [f"{judged['cost']:,}", f"{theirs['cost']:,}", f"{judged['cost'] / theirs['cost'] - 1:+.1%}"]
        print("|", " | ".join(map(str, [*cells, *(f"{each:.1f}" for each in seconds)])), "|", flush=True)
        count += 1
        if judged["violations"] or left > theirs["unassigned"] or judged["cost"] > theirs["cost"]:
            missed.append(name)
    print(f"\nValid, with no fewer tasks at no higher cost: {count - len(missed)} of {count}.", *missed, sep="\n- ")


if __name__ == "__main__":
    main()
