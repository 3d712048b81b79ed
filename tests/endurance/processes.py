"""The broker, the primary, its publisher and the replica."""

import os
import re
import secrets
import shutil
import subprocess
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import psycopg

PATIENCE_S = 120  # whatever takes longer has hung
T = TypeVar("T")


class Failure(Exception):
    """Tenon has broken a promise."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


def eventually(what: str, attempt: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE_S
    while not (result := attempt()):
        require(time.monotonic() < deadline, f"waited {PATIENCE_S} s for {what}")
        time.sleep(0.05)
    return result


class Process:
    """A program that runs until we end it. Its output is added to NAME.log."""

    def __init__(self, name: str, command: list[str], ready: str, cluster: "Cluster") -> None:
        self.name, self.command, self.ready, self.cluster = name, command, ready, cluster
        self.log = cluster.folder / f"{name}.log"
        self.up = threading.Event()
        self.kills = 0
        cluster.processes.append(self)
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            offset = log.tell()
            self.child = subprocess.Popen(
                self.command,
                cwd=self.cluster.folder,
                env=self.cluster.environment,
                stdout=log,
                stderr=log,
            )

        def greeting() -> re.Match[bytes] | None:
            self.require_alive()
            return re.search(self.ready.encode(), self.log.read_bytes()[offset:])

        self.greeting = eventually(f"the {self.name} to start", greeting)
        self.up.set()

    def require_alive(self) -> None:
        status = self.child.poll()
        require(status is None, f"the {self.name} ended with status {status}; see {self.log}")

    def kill_and_restart(self) -> None:
        self.require_alive()
        self.up.clear()
        self.kills += 1
        self.child.kill()
        self.child.wait()
        self.start()

    def stop(self) -> None:
        self.child.terminate()
        status = self.child.wait(PATIENCE_S)
        require(status == 0, f"the {self.name} stopped with status {status}; see {self.log}")


class Server(Process):
    def __init__(self, name: str, command: list[str], cluster: "Cluster") -> None:
        options = ["--db", name, "--port", "0", "--memory-limit", str(cluster.memory_limit_mib)]
        super().__init__(name, [cluster.tenon, *command, *options], r":(\d+)/tenon\n", cluster)

    def connect(self, application: str) -> psycopg.Connection:
        self.up.wait()
        return psycopg.connect(
            host="127.0.0.1",
            port=int(self.greeting[1]),
            user="tenon",
            password=self.cluster.environment["TENON_PASSWORD"],
            application_name=application,
            sslmode="disable",
            connect_timeout=PATIENCE_S,
            autocommit=True,
        )


class Cluster:
    def __init__(self, tenon: Path, folder: Path, memory_limit_mib: int) -> None:
        self.tenon, self.folder = str(tenon.resolve()), folder
        self.memory_limit_mib = memory_limit_mib
        self.processes: list[Process] = []
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("NATS_")} | {
            "TENON_PASSWORD": secrets.token_hex(),
            "XDG_CACHE_HOME": str(folder / "cache"),
        }

    def start(self, schema: str) -> None:
        nats = shutil.which("nats-server") or "/usr/sbin/nats-server"
        command = [nats, "-a", "127.0.0.1", "-p", "-1", "-js", "-sd", "broker"]
        broker = Process("broker", command, r"(?s)connections on (\S+).*is ready", self)
        link = ["--server", f"nats://{broker.greeting[1].decode()}", "--stream", "bank"]
        self.primary = Server("primary", ["serve"], self)
        with self.primary.connect("setup") as connection:
            connection.execute(schema)
        command = [self.tenon, "publish", "--db", "primary", *link]
        self.publisher = Process("publisher", command, "published position", self)
        self.command("backup", "--db", "primary", "-o", "replica")
        self.replica = Server("replica", ["follow", *link], self)

    def command(self, *arguments: str) -> None:
        done = subprocess.run(
            [self.tenon, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
            check=False,
        )
        require(done.returncode == 0, f"tenon {' '.join(arguments)}: {done.stdout}{done.stderr}")

    def count_llvm_objects(self) -> int:
        return sum(1 for path in (self.folder / "cache").rglob("*") if path.is_file())

    def close(self) -> None:
        for process in self.processes:
            process.child.kill()
            process.child.wait()
