"""The clients that misbehave, and the operator."""

import os
import shutil
import socket
import threading

import psycopg
from actor import Actor
from processes import Failure

ENDLESS = "select count(*) from account a, account b, account c, account d where a.id + b.id < c.id - d.id"


class Vanisher(Actor):
    """Cuts its connection in the middle of some work."""

    share = 1

    def act(self) -> None:
        link = self.connection.pgconn
        self.sql("begin")
        self.sql("insert into abandoned (body) select repeat('x', n) from generate_series(1, 99) n")
        match self.random.randrange(7):
            case 0:
                self.sql("update account set balance = balance + 1 where id % 100 = 0")
            case 1:
                link.exec_(b"copy abandoned (body) from stdin")
                link.put_copy_data(b"a line\n" * 20000 + b"half a li")
            case 2:
                link.send_query(b"copy (select * from document, branch) to stdout")
            case 3:
                self.sql("declare c cursor for select * from document; fetch 10 from c")
            case 4:
                self.sql("create table unborn as select * from account")
            case 5:
                link.send_query(b"select pg_advisory_lock(1), pg_sleep(1000)")
            case 6:
                self.sql("rollback; listen transfers")
                self.sql("select tenon_subscribe('all', 'select id, amount from entry')")
        link.flush()
        with socket.socket(fileno=os.dup(link.socket)) as wire:
            wire.shutdown(socket.SHUT_RDWR)
        self.disconnect()
        self.counts["clients that vanished"] += 1


class Overreacher(Actor):
    """Runs statements that only a timeout, a cancel or the memory limit can end."""

    share = 0.4

    def act(self) -> None:
        [way] = self.random.choices([self.time_out, self.cancel, self.exhaust], [5, 5, 1])
        way()

    def expect(self, sqlstate: str, query: str) -> None:
        try:
            self.sql(query)
        except psycopg.Error as error:
            if error.sqlstate != sqlstate:
                raise
        else:
            raise Failure(f"{query} did not fail")

    def time_out(self) -> None:
        self.expect("57014", f"set local statement_timeout = 15; {ENDLESS}")
        self.counts["statements timed out"] += 1

    def cancel(self) -> None:
        request, ended = self.connection.pgconn.get_cancel(), threading.Event()

        def insist() -> None:
            while not ended.wait(0.015):
                try:
                    request.cancel()
                except psycopg.OperationalError:  # the server has been killed
                    return

        canceller = threading.Thread(target=insist)
        canceller.start()
        try:
            self.expect("57014", ENDLESS)
        finally:
            ended.set()
            canceller.join()
        self.counts["statements cancelled"] += 1

    def exhaust(self) -> None:
        self.expect(
            "53200",
            "insert into abandoned (body) select repeat('x', 50000) from generate_series(1, 1000000)",
        )
        self.counts["statements stopped by the memory limit"] += 1


class Disruptor(Actor):
    """Cancels or terminates another client, whatever that is doing."""

    share = 1

    def act(self) -> None:
        victim = self.random.choice([a for a in self.world.actors if a.server is self.server])
        # The name guards against a number that has passed to another client.
        target = "from pg_stat_activity where pid = %s and application_name = %s"
        pid = victim.pid
        if self.chance(0.8):
            rows = self.sql(f"select pg_cancel_backend(pid) {target}", pid, victim.name)
            self.counts["calls of pg_cancel_backend"] += len(rows)
        else:
            victim.terminated_pids.add(pid)
            rows = self.sql(f"select pg_terminate_backend(pid) {target}", pid, victim.name)
            self.counts["calls of pg_terminate_backend"] += len(rows)


class Operator(Actor):
    share = 0.1

    def act(self) -> None:
        for view in ("sizes", "statements", "aborts", "log", "activity"):
            self.sql(f"select count(*) from pg_stat_{view}")
        self.sql("checkpoint")
        self.counts["checkpoints"] += 1
        if self.chance(0.2):
            cluster = self.world.cluster
            cluster.command("backup", "--db", self.server.name, "-o", "backup")
            cluster.command("verify", "--db", "backup", "--jit", "tcc")
            shutil.rmtree(cluster.folder / "backup")
            self.counts["backups verified"] += 1
