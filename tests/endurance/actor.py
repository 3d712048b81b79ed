"""What all clients have in common: a pace, a connection, and the errors that they may meet."""

import random
import threading
import time
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import psycopg
from processes import Cluster, Server

# A conflict, a deadlock, a lock timeout, a cancel, and the memory limit.
PASSING_ERRORS = {"40001", "40P01", "55P03", "57014", "53200"}
Row = tuple[Any, ...]


@dataclass
class World:
    cluster: Cluster
    seed: int
    rate: float
    actors: list["Actor"] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    stopping: threading.Event = field(default_factory=threading.Event)

    def counts(self) -> Counter[str]:
        return sum((Counter(dict(actor.counts)) for actor in self.actors), Counter())


class Actor(threading.Thread):
    """Calls `act` for its share of the world's rate, and records any failure."""

    share: float  # actions for each 100 of the rate

    def __init__(self, world: World, server: Server, name: str = "") -> None:
        super().__init__(name=f"{type(self).__name__}{name} on the {server.name}", daemon=True)
        self.world, self.server = world, server
        self.random = random.Random(f"{world.seed} {self.name}")
        self.counts: Counter[str] = Counter()
        self.connection: psycopg.Connection | None = None
        self.kills_at_connect, self.was_up = 0, True
        self.terminated_pids: set[int] = set()
        self.pid = 0
        self.due = time.monotonic()  # of the next action, which is put off only by a success

    def act(self) -> None:
        raise NotImplementedError

    def connected(self) -> None:
        """Prepares a new connection. After an error, it is called for another."""

    def run(self) -> None:
        try:
            while not self.world.stopping.wait(max(0, self.due - time.monotonic())):
                started = time.monotonic()
                if self.attempt():
                    mean_s = 100 / (self.share * self.world.rate)
                    self.due = started + mean_s * self.random.uniform(0.5, 1.5)
                else:
                    time.sleep(0.02)
        except Exception:  # noqa: BLE001 (the main thread reports it)
            self.world.failures.append(f"{self.name}: {traceback.format_exc()}")

    def attempt(self) -> bool:
        is_ready = self.connection is not None
        try:
            if not is_ready:
                self.connect()
                is_ready = True
            self.act()
        except psycopg.Error as error:
            is_lost = self.connection is None or self.connection.closed
            if error.sqlstate in PASSING_ERRORS:
                self.counts[f"errors {error.sqlstate}"] += 1
            elif error.sqlstate in (None, "57P01") and self.may_be_disconnected():
                self.counts["connections lost to a kill or a terminate"] += 1
                is_lost = True
            else:
                raise
            if is_lost or not is_ready or self.connection.info.transaction_status:
                self.disconnect()
            return False
        self.counts["actions"] += 1
        return True

    def may_be_disconnected(self) -> bool:
        was_killed = self.server.kills != self.kills_at_connect or not self.was_up
        return was_killed or self.pid in self.terminated_pids

    def connect(self) -> None:
        self.kills_at_connect, self.was_up = self.server.kills, self.server.up.is_set()
        self.connection = self.server.connect(self.name)
        self.pid, self.was_up = self.connection.info.backend_pid, True
        self.counts["connections"] += 1
        self.connected()

    def disconnect(self) -> None:
        if self.connection:
            self.connection.close()
        self.connection = None

    def sql(self, text: str, *arguments: object) -> Sequence[Row]:
        try:
            cursor = self.connection.execute(text, arguments or None)
        except psycopg.Error as error:
            error.add_note(f"in: {text}")
            raise
        self.counts["statements"] += 1
        return cursor.fetchall() if cursor.description else []

    @contextmanager
    def transaction(self, mode: str = "", end: str = "commit") -> Iterator[None]:
        self.sql(f"begin {mode}")
        try:
            yield
        except psycopg.Error:
            if not self.connection.closed:
                self.sql("rollback")
            raise
        self.sql(end)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability
