"""The clients whose statements, functions and schemas are ever new, and so must be compiled."""

import random

import psycopg
from actor import Actor, World
from processes import require


def formula(source: random.Random, depth: int = 3) -> str:
    """An integer expression of `n` that means the same in SQL and in Python."""
    if depth == 0:
        return source.choice(["n", "n", str(source.randint(1, 9))])
    left, right = formula(source, depth - 1), formula(source, source.randrange(depth))
    return source.choice(
        [
            f"({left} + {right})",
            f"({left} - {right})",
            f"(abs({left} * {right}) % 1009)",
            f"least({left}, {right})",
            f"greatest({left}, {right})",
        ]
    )


def total(expression: str, count: int) -> int:
    """The sum of a formula for `n` from 0 to `count` - 1."""
    function = eval(f"lambda n: {expression}", {"least": min, "greatest": max})
    return sum(map(function, range(count)))


class Inventor(Actor):
    """Runs new queries, in each way that a client can, and checks their answers."""

    share = 20

    def act(self) -> None:
        expression = formula(self.random)
        query = f"select sum({expression}) from (select id as n from account where id < 50) a"
        way = self.random.choice([self.directly, self.as_template, self.prepared, self.by_cursor])
        answer = way(query)
        require(answer == total(expression, 50), f"{query} gave {answer}")
        self.counts["new queries"] += 1

    def directly(self, query: str) -> int:
        return self.sql(query)[0][0]

    def as_template(self, query: str) -> int:
        self.sql(query.replace("< 50", "< 7"))
        return self.directly(query)

    def prepared(self, query: str) -> int:
        # The driver closes its oldest prepared statement once it has a hundred.
        return self.connection.execute(query, prepare=True, binary=True).fetchone()[0]

    def by_cursor(self, query: str) -> int:
        self.sql(f"close all; declare answer scroll cursor with hold for {query}")
        return self.directly("fetch last from answer")


class Cruncher(Actor):
    """Runs a new query for long enough that LLVM compiles it."""

    share = 0.15

    def act(self) -> None:
        expression = formula(self.random)
        query = f"""select sum({expression})
                    from (select id as n from account) a, generate_series(1, 500)"""
        for _ in range(3):
            require(self.sql(query) == [(500 * total(expression, 1000),)], f"{query} is wrong")
        self.counts["new hot queries"] += 1


class Visitor(Actor):
    """Connects, works in a temporary table, and leaves it behind."""

    share = 1

    def act(self) -> None:
        expression = formula(self.random)
        try:
            self.sql("create temporary table scratch (n int primary key, body text)")
            self.sql("insert into scratch select id, repeat('x', id) from account where id < 200")
            self.sql(f"""do $$ begin
                assert (select sum({expression}) from scratch) = {total(expression, 200)};
            end $$""")
            self.counts["temporary tables"] += 1
        except psycopg.Error:
            self.disconnect()
            raise
        self.disconnect()


def migration(seed: int, cycle: int) -> list[str]:
    """Statements that leave the schema as large as they found it. Each needs those before it."""
    source = random.Random(f"{seed} {cycle}")
    s, first, second = f"s{cycle}", formula(source), formula(source)
    return [
        f"create schema {s}",
        f"create type {s}.mood as enum ('low', 'high')",
        f"create domain {s}.small as int check (value < {1000 + cycle})",
        f"""create table {s}.item (id serial primary key, n {s}.small not null, value bigint,
            mood {s}.mood default 'low', account int references account)""",
        f"""create function {s}.f(n int) returns bigint language sql immutable
            as 'select ({first})::bigint'""",
        f"""create function {s}.fill() returns trigger language plpgsql
            as 'begin new.value := {s}.f(new.n); return new; end'""",
        f"create trigger fill before insert or update on {s}.item for each row execute function {s}.fill()",
        f"insert into {s}.item (n, account) select id, id from account where id < 100",
        f"create materialized view {s}.total as select mood, sum(value) from {s}.item group by 1",
        f"do 'begin assert (select sum from {s}.total) = {total(first, 100)}; end'",
        f"alter table account add column extra{cycle} int not null default {cycle}",
        f"create index {s}_balance on account (balance, extra{cycle})",
        f"""create or replace function {s}.f(n int) returns bigint language plpgsql immutable
            as 'begin return {second}; end'""",
        f"alter type {s}.mood add value 'other'",
        f"create unique index on {s}.item ((n + {cycle})) where value is not null",
        f"update {s}.item set mood = 'other'",
        f"alter table {s}.item rename to thing",
        f"create view {s}.shown as select sum from {s}.total where mood = 'other'",
        f"do 'begin assert (table {s}.shown) = {total(second, 100)}; end'",
        f"""create function {s}.watch() returns trigger language plpgsql as
            'declare n int := new.amount; begin assert {first} is not null; return new; end'""",
        f"create trigger {s} before insert on transfer for each row execute function {s}.watch()",
        f"""create materialized view {s}.flow as select a.branch, sum(t.amount) from transfer t
            join account a on a.id = t.source where t.amount > {cycle % 900} group by 1""",
        f"alter table transfer add constraint {s} check (amount < {1000 + cycle}) not valid",
        f"alter table transfer validate constraint {s}",
        f"create role {s}",
        f"grant select on account, {s}.thing to {s}",
        f"comment on table {s}.thing is 'cycle {cycle}'",
        f"alter table account alter rating type {'bigint' if cycle % 2 == 0 else 'int'}",
        f"create table {s}.copy as select * from transfer",
        f"truncate {s}.thing",
        f"alter table transfer drop constraint {s}",
        f"alter table account drop column extra{cycle}",
        f"revoke all on account from {s}",
        f"drop schema {s} cascade",
        f"drop role {s}",
    ]


class Migrator(Actor):
    """Changes the schema under the other clients. Each change commits together with its number."""

    share = 1.5

    def __init__(self, world: World) -> None:
        super().__init__(world, world.cluster.primary)
        self.step = 0
        self.cycle_steps = len(migration(world.seed, 0))

    def connected(self) -> None:
        self.sql("set lock_timeout = '2s'")
        [(step,)] = self.sql("select step from migration for update")
        require(step - self.step in (0, 1), f"the schema is at step {step}, not {self.step}")
        self.step = step

    def act(self) -> None:
        cycle, index = divmod(self.step, self.cycle_steps)
        statement = migration(self.world.seed, cycle)[index]
        is_kept = self.chance(0.9)
        with self.transaction(end="commit" if is_kept else "rollback"):
            self.sql("update migration set step = step + 1")
            self.sql(statement)
        self.step += is_kept
        if not statement.startswith(("do", "insert", "update")):
            self.counts["DDL statements " + ("committed" if is_kept else "rolled back")] += 1
