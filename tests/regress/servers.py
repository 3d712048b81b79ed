"""Starts the two servers, and gets their answers."""

import os
import secrets
import select
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from psycopg import OperationalError, pq

POSTGRESQL = Path("/usr/lib/postgresql/15/bin")
FIRST_USER_OID = 16380  # with citext, which Tenon has built in
OPTIONS = "options='-c TimeZone=America/Los_Angeles' client_encoding=UTF8"


class Lost(Exception):
    """The connection has ended, or the server does not answer."""


class Silent(Lost):
    pass


@dataclass
class Answer:
    state: str = ""  # the SQLSTATE of an error
    message: str = ""
    tag: str = ""
    names: list = field(default_factory=list)
    types: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    ties: list = field(default_factory=list)  # see judge.find_ties


def decode(value):
    return None if value is None else bytes(value).decode(errors="backslashreplace")


class Connection:
    def __init__(self, address, timeout_s):
        self.timeout_s = timeout_s
        self.link = pq.PGconn.connect(f"{address} {OPTIONS}".encode())
        if self.link.status != pq.ConnStatus.OK:
            raise Lost(decode(self.link.error_message))
        self.link.notice_handler = lambda notice: None

    def close(self):
        self.link.finish()

    def in_transaction(self):
        return self.link.transaction_status == pq.TransactionStatus.INTRANS

    def ask(self, text, data=b""):
        """The answer to the last statement in `text`."""
        answer, copied = Answer(), []
        deadline = time.monotonic() + self.timeout_s
        try:
            self.link.send_query(text.encode(errors="surrogateescape"))
            while result := self.next_result(deadline):
                if result.status == pq.ExecStatus.COPY_IN:
                    self.link.put_copy_data(data)
                    self.link.put_copy_end()
                elif result.status == pq.ExecStatus.COPY_OUT:
                    copied = self.copied_rows(deadline)
                else:
                    answer = answer_of(result)
        except OperationalError as error:
            raise Lost("the connection ended") from error
        if self.link.status != pq.ConnStatus.OK:
            raise Lost("the connection ended")
        answer.rows += copied
        return answer

    def try_out(self, text):
        """Asks, and undoes whatever that did."""
        is_nested = self.in_transaction()
        self.ask("savepoint regress" if is_nested else "begin")
        answer = self.ask(text)
        self.ask("rollback to regress; release regress" if is_nested else "rollback")
        return answer

    def receive(self, deadline):
        if not select.select([self.link.socket], [], [], max(0, deadline - time.monotonic()))[0]:
            raise Silent(f"no answer in {self.timeout_s} s")
        self.link.consume_input()

    def next_result(self, deadline):
        while self.link.is_busy():
            self.receive(deadline)
        return self.link.get_result()

    def copied_rows(self, deadline):
        rows = []
        while True:
            size, line = self.link.get_copy_data(1)
            if size < 0:
                return rows
            if size == 0:
                self.receive(deadline)
            else:
                rows.append((decode(line),))


def answer_of(result):
    if result.status == pq.ExecStatus.FATAL_ERROR:
        return Answer(
            state=decode(result.error_field(pq.DiagnosticField.SQLSTATE)) or "08006",
            message=decode(result.error_field(pq.DiagnosticField.MESSAGE_PRIMARY)) or "",
        )
    columns = range(result.nfields)
    return Answer(
        tag=decode(result.command_status) or "",
        names=[decode(result.fname(c)) for c in columns],
        # Each server numbers the declared types in its own way.
        types=[min(result.ftype(c), FIRST_USER_OID) for c in columns],
        rows=[
            tuple(decode(result.get_value(r, c)) for c in columns) for r in range(result.ntuples)
        ],
    )


class PostgreSQL:
    """A cluster of our own, since the files change roles. It has only a private socket."""

    def __enter__(self):
        self.folder = tempfile.mkdtemp(prefix="tenon-regress-")
        self.owner = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses root
        if self.owner:
            shutil.chown(self.folder, self.owner)
        self.call("initdb", "-U", "tenon", "-A", "trust", "-E", "UTF8", "--no-locale", "-N")
        options = f"-k {self.folder} -c listen_addresses= -c fsync=off -c jit=off"
        self.call("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        return self

    def __exit__(self, *_):
        self.call("pg_ctl", "-m", "immediate", "stop")
        shutil.rmtree(self.folder)

    def call(self, program, *arguments):
        command = [POSTGRESQL / program, "-D", "data", *arguments]
        subprocess.run(
            command, cwd=self.folder, user=self.owner, stdout=subprocess.DEVNULL, check=True
        )

    def connect(self, database):
        return Connection(f"host={self.folder} user=tenon dbname={database}", timeout_s=600)


class Tenon:
    """A server with an empty database in memory."""

    def __init__(self, program, timeout_s):
        self.timeout_s = timeout_s
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 (stop closes it)
        self.process = subprocess.Popen(
            [
                program,
                "serve",
                "--port",
                "0",
                "--name",
                "regression",
                "--jit",
                "tcc",
                "--memory-limit",
                "1024",
            ],
            env=os.environ | {"TENON_PASSWORD": (password := secrets.token_hex())},
            stdout=subprocess.PIPE,
            stderr=self.log,
        )
        port = self.process.stdout.readline().decode().rpartition(":")[2].partition("/")[0]
        if not port:
            raise SystemExit(f"{program} did not start: {self.stop()}")
        self.address = (
            f"host=127.0.0.1 port={port} user=tenon password={password} dbname=regression"
        )

    def connect(self):
        return Connection(self.address, self.timeout_s)

    def has_ended(self):
        try:
            self.process.wait(timeout=1)
        except subprocess.TimeoutExpired:
            return False
        return True

    def stop(self):
        """Returns the last line that the server complained of."""
        self.process.kill()
        self.process.communicate()
        with self.log:
            self.log.seek(0)
            return decode(self.log.read()).strip().rpartition("\n")[2]
