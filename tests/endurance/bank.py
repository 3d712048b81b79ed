"""The clients that write the bank, and those that check what it shows."""

import json
import select
import time
from collections import Counter, deque
from dataclasses import dataclass

import psycopg
from actor import PASSING_ERRORS, Actor, Row, World
from processes import PATIENCE_S, Server, eventually, require

ACCOUNTS, WRITERS = 1000, 4  # as in schema.sql
KEPT_TRANSFERS = 250  # of each writer
BATCHES, BATCH_LINES = 10, 200
SNAPSHOT = "isolation level repeatable read, read only"


@dataclass(frozen=True)
class Transfer:
    number: int
    source: int
    target: int
    amount: int
    memo: str


class Writer(Actor):
    """Makes numbered transfers, and knows from the acknowledgements what the bank must hold."""

    share = 12

    def __init__(self, world: World, identity: int) -> None:
        super().__init__(world, world.cluster.primary, f" {identity}")
        self.identity = identity
        self.latest = self.digest = 0
        self.kept: deque[Transfer] = deque(maxlen=KEPT_TRANSFERS)
        self.balances: Counter[int] = Counter()
        self.in_doubt: Transfer | None = None
        self.kills_checked = 0

    def connected(self) -> None:
        # The lock waits for the transaction of the connection that was lost.
        [(latest,)] = self.sql("select latest from writer where id = %s for update", self.identity)
        if self.in_doubt:
            self.counts["commits in doubt"] += 1
            if latest == self.in_doubt.number:
                self.record(self.in_doubt)
            self.in_doubt = None
        self.check(self.connection, "primary")

    def record(self, transfer: Transfer) -> None:
        self.latest = transfer.number
        self.digest = (self.digest * 31 + transfer.amount) % 1000000007
        self.kept.append(transfer)
        self.balances[transfer.source] -= transfer.amount
        self.balances[transfer.target] += transfer.amount

    def stored(self, connection: psycopg.Connection) -> Row:
        query = "select latest, digest from writer where id = %s"
        return connection.execute(query, [self.identity]).fetchone()

    def check(self, connection: psycopg.Connection, where: str) -> None:
        stored, expected = self.stored(connection), (self.latest, self.digest)
        require(stored == expected, f"the {where} has {stored} in place of {expected}")
        rows = connection.execute(
            "select number, source, target, amount, memo from transfer where writer = %s order by 1",
            [self.identity],
        )
        require([Transfer(*row) for row in rows] == list(self.kept), f"the {where}'s rows differ")
        self.counts[f"checks of acknowledged commits on the {where}"] += 1

    def check_replica(self) -> None:
        replica = self.world.cluster.replica
        kills, was_up = replica.kills, replica.up.is_set()
        try:
            with replica.connect(self.name) as connection:
                eventually("the replica", lambda: self.stored(connection)[0] >= self.latest)
                self.check(connection, "replica")
        except psycopg.OperationalError as error:
            if error.sqlstate or (was_up and replica.kills == kills):
                raise
            self.check_replica()

    def act(self) -> None:
        kills = self.server.kills + self.world.cluster.replica.kills
        if kills != self.kills_checked:
            self.check_replica()
            self.kills_checked = kills
        source, target = (self.pick_account() for _ in range(2))
        memo = self.random.randbytes(self.random.choice([4, 40, 400])).hex()
        transfer = Transfer(self.latest + 1, source, target, self.random.randint(1, 999), memo)
        level = self.random.choice(["read committed", "repeatable read", "serializable"])
        is_kept = self.chance(0.95)
        try:
            with self.transaction(f"isolation level {level}", "commit" if is_kept else "rollback"):
                self.write(transfer)
                self.in_doubt = transfer if is_kept else None
        except psycopg.Error as error:
            if error.sqlstate in PASSING_ERRORS:  # a commit that is refused must leave nothing
                self.in_doubt = None
            raise
        if is_kept:
            self.record(transfer)
            self.in_doubt = None
            self.counts["transfers acknowledged"] += 1

    def pick_account(self) -> int:
        return self.random.randrange(5 if self.chance(0.3) else ACCOUNTS)

    def write(self, transfer: Transfer) -> None:
        insert = "insert into transfer values (%s, %s, %s, %s, %s, %s)"
        values = (self.identity, *vars(transfer).values())
        if self.chance(0.1):
            self.sql("savepoint trial")
            self.sql(insert, *values)
            self.sql("rollback to trial")
        self.sql(insert, *values)
        oldest = transfer.number - KEPT_TRANSFERS
        self.sql(f"delete from transfer where writer = {self.identity} and number = {oldest}")


class Loader(Actor):
    share = 1

    def act(self) -> None:
        batch = self.random.randrange(BATCHES)
        with self.transaction():
            self.sql("delete from document where batch = %s", batch)
            with self.connection.cursor().copy("copy document from stdin") as copy:
                for line in range(BATCH_LINES):
                    body = json.dumps({"line": line, "text": "x" * self.random.randrange(600)})
                    copy.write(f"{batch}\t{line}\t{body}\t{{a,b{line}}}\n")
        self.counts["batches copied"] += 1


def differences(view: str, query: str) -> str:
    return f"(table {view} except all ({query})) union all (({query}) except all table {view})"


# Each of these finds no row, in any snapshot.
VIOLATIONS = [
    "select sum(balance) from account having sum(balance) <> 0",
    "select * from abandoned",
    """select writer, number from transfer t full join entry e using (writer, number) group by 1, 2
       having count(t.amount) <> 2 or count(e.id) <> 2 or sum(e.amount) <> 0""",
    f"""select * from writer w join writer_span s on s.writer = w.id
        where s.last <> w.latest or s.kept <> least(w.latest, {KEPT_TRANSFERS})""",
    f"""select batch from document where (body->>'line')::int = line and tags[2] = 'b' || line
        group by 1 having count(*) <> {BATCH_LINES}""",
    differences(
        "branch_total",
        "select 'branch ' || branch, count(*), sum(balance) from account group by branch",
    ),
    differences(
        "writer_span", "select writer, min(number), max(number), count(*) from transfer group by 1"
    ),
    differences("idle_account", "select id from account except select account from entry"),
]


class Auditor(Actor):
    share = 2

    def act(self) -> None:
        query = self.random.choice(VIOLATIONS)
        rows = self.sql(query)
        require(not rows, f"{query} found {rows[:5]}")
        self.counts["invariants checked"] += 1


class Listener(Actor):
    """Hears of each transfer once, and in order."""

    share = 2

    def connected(self) -> None:
        self.heard: list[str] = []
        self.latest: dict[int, int] = {}
        self.connection.add_notify_handler(lambda notice: self.heard.append(notice.payload))
        self.sql("listen transfers")

    def act(self) -> None:
        self.sql("select")
        for payload in self.heard:
            writer, number = map(int, payload.split())
            previous = self.latest.get(writer, number - 1)
            require(number == previous + 1, f"heard of {payload} after {previous}")
            self.latest[writer] = number
        self.counts["notifications checked"] += len(self.heard)
        self.heard.clear()


class Subscriber(Actor):
    """Reads its queries in one snapshot, and applies its notifications up to that very commit.

    Every commit that changes a result is a transfer, so the number of transfers names the commit.
    """

    share = 1

    def __init__(self, world: World, server: Server, name: str = "") -> None:
        super().__init__(world, server, name)
        self.messages: deque[psycopg.Notify] = deque()

    def connected(self) -> None:
        branch, floor = self.random.randrange(20), self.random.randrange(1000)
        self.queries = {
            "clock": "select sum(latest)::int from writer",
            "branch": f"select id, balance from account where branch = {branch}",
            "totals": "select name, total::bigint from branch_total",
            "richest": "select id, balance from account order by 2 desc, 1 limit 10",
            "joined": f"""select a.branch, count(*), max(e.amount) from entry e
                          join account a on a.id = e.account where e.amount > {floor} group by 1""",
            "rerun": "select id, rank() over (order by digest, id) from writer",
        }
        self.rows: dict[str, Counter[Row]] = {}
        self.messages.clear()
        self.connection.add_notify_handler(self.messages.append)
        with self.transaction():
            for channel, query in self.queries.items():
                self.sql("select tenon_subscribe(%s::text, %s::text)", channel, query)

    def act(self) -> None:
        with self.transaction(SNAPSHOT):
            expected = {channel: Counter(self.sql(q)) for channel, q in self.queries.items()}
        [(goal,)] = expected["clock"]
        has_jumped = False
        while len(self.rows) < len(self.queries) or self.clock() < goal:
            kinds = self.apply_commit()
            if "failed" in kinds:
                self.counts["subscriptions ended by the memory limit"] += 1
                return self.disconnect()
            has_jumped = kinds != {"change"}
        if self.clock() == goal:
            wrong = [channel for channel in expected if self.rows[channel] != expected[channel]]
            require(not wrong, f"the subscriptions {wrong} differ from their queries")
            self.counts["subscriptions checked"] += len(expected)
        else:
            require(has_jumped, f"the subscriptions skipped transfer {goal}")
        if self.chance(0.02):
            self.disconnect()

    def clock(self) -> int:
        [(transfers,)] = self.rows["clock"]
        return transfers

    def apply_commit(self) -> set[str]:
        """Returns the kinds of its messages."""
        kinds = set()
        while True:
            channel, message = self.receive()
            kinds.add(message["kind"])
            if message["kind"] == "failed":
                require(message["sqlstate"] == "53200", f"{channel} failed: {message}")
                return kinds
            if message["kind"] != "change":
                self.rows[channel] = Counter()
            removed = Counter(map(tuple, message["removed"]))
            require(removed <= self.rows[channel], f"{channel} lacks the rows of {message}")
            self.rows[channel] -= removed
            self.rows[channel].update(map(tuple, message["added"]))
            if message["last"]:
                return kinds

    def receive(self) -> tuple[str, dict]:
        deadline = time.monotonic() + PATIENCE_S
        while not self.messages:
            require(time.monotonic() < deadline, "a notification never came")
            select.select([self.connection], [], [], 1)
            self.sql("select")
        notice = self.messages.popleft()
        return notice.channel, json.loads(notice.payload)


def check_at_rest(server: Server, writers: list[Writer]) -> None:
    """Compares the whole bank with the acknowledgements, once nobody writes."""
    with server.connect("final check") as connection:
        for writer in writers:
            eventually("the last commit", lambda w=writer: w.stored(connection)[0] >= w.latest)
            writer.check(connection, server.name)
        expected = [(n, sum(writer.balances[n] for writer in writers)) for n in range(ACCOUNTS)]
        stored = connection.execute("select id, balance from account order by id").fetchall()
        require(stored == expected, f"the {server.name}'s balances differ from the transfers")
        for query in VIOLATIONS:
            require(not connection.execute(query).fetchall(), f"the {server.name} fails {query}")
