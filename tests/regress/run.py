"""Runs PostgreSQL's regression files on PostgreSQL 15 and on `tenon serve`, and compares the answers.

Prints a table, and writes each file's disagreements to OUTPUT/NAME.txt. Fails if Tenon crashes or
hangs. docs/testing.md says what is counted.
"""

import argparse
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from judge import AGREES, CAUSES, CRASH, ERROR, FOLLOWS, REFUSED, Judge, find_ties
from script import Script
from servers import Answer, Lost, PostgreSQL, Silent, Tenon

UNCOUNTED = "uncounted"
SHOWN_ROWS = 6
# In create_index, which is otherwise about kinds of index that Tenon lacks.
SHARED_INDEX = re.compile(r"create index (onek|tenk)\w+ on \w+ using btree", re.IGNORECASE)
PLAN = re.compile(r"explain\b", re.IGNORECASE)
READS = re.compile(
    r"(select|values|table|show|explain)\b(?!.*(into|nextval|setval|set_config))",
    re.IGNORECASE | re.DOTALL,
)
CONTROL = re.compile(
    r"(begin|start|commit|end|rollback|abort|savepoint|release|set|prepare\s+transaction)\b",
    re.IGNORECASE,
)
MISSING = {"42P01", "42883", "42704", "58P01", "3F000", "25P02"}


def listed_files():
    """Maps each file of files.txt to those that must run before it."""
    lines = Path(__file__).with_name("files.txt").read_text().splitlines()
    return {line.split()[0]: line.split()[1:] for line in lines if line and line[0] != "#"}


def fetch_source(folder):
    """apt gets a list of sources and a state of its own, so the system's stay as they are."""
    if not list(folder.glob("postgresql-15*/src")):
        form = "deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)"
        sources = subprocess.check_output(
            ["apt-get", "indextargets", "--format", form, "Origin: Debian"]
        )
        (folder / "lists" / "partial").mkdir(parents=True, exist_ok=True)
        (folder / "sources.list").write_bytes(b"\n".join(set(sources.splitlines())) + b"\n")
        apt = [
            "apt-get",
            "-qq",
            "-oDir::Etc::SourceParts=-",
            "-oDir::Cache::pkgcache=",
            "-oDir::Cache::srcpkgcache=",
        ]
        apt += [
            f"-oDir::Etc::SourceList={folder}/sources.list",
            f"-oDir::State::Lists={folder}/lists",
        ]
        for action in (["update"], ["source", "postgresql-15"]):
            if subprocess.call(apt + action, cwd=folder, stdout=subprocess.DEVNULL):
                sys.exit("apt cannot get the source of PostgreSQL 15: give its folder with SOURCE=")
    return max(folder.glob("postgresql-15*/src")).parent


def locate(source, name):
    if name.endswith(".sql"):
        return Path(name).resolve()
    for folder in ("src/test/regress", "src/pl/plpgsql/src", f"contrib/{name}"):
        if (path := source / folder / "sql" / f"{name}.sql").exists():
            return path
    sys.exit(f"{source} has no regression file named {name}")


def record(postgresql, database, path, wanted=lambda text: True):
    """Runs a file on PostgreSQL, and returns each statement with its answer."""
    script, steps = Script(path), []
    connection = postgresql.connect(database)
    for statement in script:
        if statement.text is None:
            connection.close()
            connection = postgresql.connect(database)
            steps.append((statement, None))
        elif wanted(statement.text):
            answer = connection.ask(statement.text, statement.data)
            script.ran(answer.names, answer.rows)
            if len(answer.rows) > 1 and answer.tag.startswith("SELECT"):
                find_ties(statement.text, answer, connection.try_out)
            steps.append((statement, answer))
    connection.close()
    return steps


class Trial:
    """One Tenon database. After a crash, a new server repeats the statements that built it."""

    def __init__(self, options):
        self.options = options
        self.history = []
        self.judge = Judge()
        self.start()

    def start(self):
        self.server = Tenon(self.options.tenon, self.options.timeout)
        self.connection = self.server.connect()
        for step in self.history:
            self.send(*step)

    def stop(self):
        self.connection.close()
        return self.server.stop()

    def send(self, statement, theirs):
        if statement.text is None:
            self.connection.close()
            self.connection = self.server.connect()
            return None
        # A refusal must not take the rest of a transaction with it, which PostgreSQL goes on with.
        is_guarded = (
            self.connection.in_transaction()
            and not theirs.state
            and not CONTROL.match(statement.text)
        )
        if is_guarded:
            self.connection.ask("savepoint regress")
        ours = self.connection.ask(statement.text, statement.data)
        if is_guarded:
            self.connection.ask(
                "rollback to regress; release regress" if ours.state else "release regress"
            )
        return ours

    def run(self, statement, theirs):
        """Returns Tenon's answer, the cause of a disagreement, and its detail."""
        try:
            ours = self.send(statement, theirs)
        except Lost as lost:
            has_crashed = isinstance(lost, Silent) or self.server.has_ended()
            ours = Answer(state="lost", message=f"{lost}: {self.stop()}")
            self.start()
            self.judge.verdict(statement.text, theirs, ours)
            return ours, CRASH if has_crashed else ERROR, ours.message
        if not ours or ours.state or not READS.match(statement.text):
            self.history.append((statement, theirs))
        return (
            (ours, *self.judge.verdict(statement.text, theirs, ours))
            if ours
            else (None, None, None)
        )


def describe(answer, other):
    if answer.state:
        return f"{answer.state} {answer.message}"
    rows = list((Counter(answer.rows) - Counter(other.rows)).elements())
    rows = rows or [mine for mine, theirs in zip(answer.rows, other.rows) if mine != theirs]
    lines = [f"{answer.tag} {' '.join(f'{n}:{t}' for n, t in zip(answer.names, answer.types))}"]
    if not other.state:
        lines += [
            "|".join("null" if v is None else v for v in row)[:300] for row in rows[:SHOWN_ROWS]
        ]
    return "\n    ".join(lines)


def compare(trial, steps, expected, report):
    """Returns the count of each cause, and of the statements that each refusal has cost."""
    counts, refusals = Counter(), Counter()
    for statement, theirs in steps:
        ours, cause, detail = trial.run(statement, theirs)
        if not ours:
            continue
        lacks_setup = theirs.state in MISSING and expected and theirs.message not in expected
        if cause != CRASH and (lacks_setup or PLAN.match(statement.text)):
            cause = UNCOUNTED
        counts[cause] += 1
        if cause in (REFUSED, FOLLOWS):
            refusals[detail] += 1
        if cause in CAUSES:
            print(f"== {cause}, line {statement.line}: {detail}\n{statement.text};", file=report)
            print(
                f"  PostgreSQL: {describe(theirs, ours)}\n  Tenon: {describe(ours, theirs)}\n",
                file=report,
            )
    return counts, refusals


def run_file(options, postgresql, setup, name):
    path = locate(options.source, name)
    administrator = postgresql.connect("postgres")
    administrator.ask("drop database if exists regression with (force)")
    administrator.ask("create database regression template setup")
    administrator.close()
    for earlier in listed_files().get(name, []):
        setup = setup + record(postgresql, "regression", locate(options.source, earlier))
    steps = record(postgresql, "regression", path)
    outputs = (path.parent.parent / "expected").glob(f"{path.stem}*.out")
    expected = "".join(output.read_text(errors="replace") for output in outputs)

    trial = Trial(options)
    try:
        for step in setup:
            trial.run(*step)
        with open(options.output / f"{path.stem}.txt", "w", errors="backslashreplace") as report:
            return compare(trial, steps, expected, report)
    finally:
        trial.stop()


def print_row(name, counts):
    total = counts.total() - counts[UNCOUNTED]
    share = f"{100 * counts[AGREES] / max(total, 1):.1f}%"
    cells = [name, total, share, *(counts[cause] for cause in CAUSES), counts[UNCOUNTED]]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files",
        nargs="*",
        help="names such as window, or paths that end in .sql; by default, files.txt",
    )
    parser.add_argument("--tenon", default="build/tenon", help="the program to test")
    parser.add_argument(
        "--source", type=Path, help="PostgreSQL's source; by default, from apt-get source"
    )
    parser.add_argument("--output", type=Path, default=Path("build/regress"))
    parser.add_argument("--timeout", type=int, default=20, help="seconds for one statement")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    options.source = (options.source or fetch_source(options.output.resolve())).resolve()
    return options


def main():
    options = parse_options()
    for name in [name for name in os.environ if name.startswith("PG")]:
        del os.environ[name]  # libpq would heed these
    counts, refusals = Counter(), Counter()
    with PostgreSQL() as postgresql:
        postgresql.connect("postgres").ask("create database setup")
        setup = record(postgresql, "setup", locate(options.source, "test_setup"))
        setup += record(
            postgresql, "setup", locate(options.source, "create_index"), SHARED_INDEX.match
        )
        print("| File | Statements | Agree |", " | ".join(CAUSES.values()), "| Not counted |")
        print("|---" + "|--:" * (len(CAUSES) + 3) + "|")
        for name in options.files or listed_files():
            file_counts, file_refusals = run_file(options, postgresql, setup, name)
            print_row(name, file_counts)
            counts += file_counts
            refusals += file_refusals
    print_row("All", counts)
    lines = (f"{count:5} {message}\n" for message, count in refusals.most_common())
    (options.output / "refusals.txt").write_text("".join(lines))
    print(f"\nThe disagreements are in {options.output}.")
    return 1 if counts[CRASH] else 0


if __name__ == "__main__":
    sys.exit(main())
