"""Runs PostgreSQL's isolation specs on Tenon with isolationtester, and compares what they print."""

import argparse
import difflib
import os
import re
import subprocess
import sys
from pathlib import Path

from run import fetch_source
from servers import POSTGRESQL, Tenon

TESTER = POSTGRESQL.parent / "lib/pgxs/src/test/isolation/isolationtester"
LIST = Path(__file__).with_name("isolation.txt")
STEP_LIMIT_S, SPEC_LIMIT_S = 2, 20


def read_list():
    """Each spec, with the cause of its differences, or None if it must agree."""
    causes, cause = {}, None
    for line in LIST.read_text().splitlines():
        if line.startswith("== "):
            cause = None if line == "== agrees" else line.removeprefix("== ")
        elif not line.startswith("#"):
            causes |= dict.fromkeys(line.split(), cause)
    return causes


def permutations(output):
    return re.split(r"\n(?=starting permutation)", output)[1:]


def without_wording(permutation):
    """isolationtester prints no error codes, and the expected dates have another DateStyle."""
    permutation = re.sub(r"\b(\d\d-\d\d)-(\d{4})\b", r"\2-\1", permutation)
    permutation = re.sub(r"^(DETAIL|HINT|CONTEXT): .*\n", "", permutation, flags=re.MULTILINE)
    return re.sub(r"ERROR: .*", "ERROR", permutation).strip()


def play(program, spec):
    server = Tenon(program, STEP_LIMIT_S)
    try:
        return subprocess.run(
            [TESTER, server.address],
            input=spec.read_bytes(),
            env=os.environ
            | {"PGISOLATIONTIMEOUT": str(STEP_LIMIT_S), "PGAPPNAME": f"isolation/{spec.stem}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=SPEC_LIMIT_S,
            check=False,
        ).stdout.decode()
    except (
        subprocess.TimeoutExpired
    ) as stuck:  # a teardown waits for a transaction that was to fail
        return stuck.stdout.decode()
    finally:
        if server.process.poll() is not None:
            sys.exit(f"{spec.stem}: the server crashed: {server.stop()}")
        server.stop()


def compare(expected, output, report):
    """Returns how many permutations agree, and how many there are."""
    wanted, found = permutations(expected), permutations(output)
    agreeing = 0
    for theirs, ours in zip(wanted, found):
        if without_wording(theirs) == without_wording(ours):
            agreeing += 1
        else:
            lines = difflib.unified_diff(theirs.split("\n"), ours.split("\n"), n=99, lineterm="")
            print(*lines, sep="\n", file=report)
    return agreeing, len(wanted)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tenon", required=True)
    parser.add_argument("--output", required=True, type=Path)
    parser.add_argument("--source", type=Path)
    parser.add_argument("specs", nargs="*")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    folder = (options.source or fetch_source(options.output.resolve())) / "src/test/isolation"
    causes, unexplained = read_list(), []
    for name in options.specs or causes:
        output = play(options.tenon, folder / "specs" / f"{name}.spec")
        with (options.output / f"{name}.diff").open("w") as report:
            agreeing, count = compare(
                (folder / "expected" / f"{name}.out").read_text(), output, report
            )
        print(f"{name:32} {agreeing:5} of {count:<5} {causes.get(name) or ''}".rstrip(), flush=True)
        if agreeing < count and not causes.get(name):
            unexplained.append(name)
    if unexplained:
        sys.exit(f"these differ for no listed cause: {' '.join(unexplained)}")


if __name__ == "__main__":
    main()
