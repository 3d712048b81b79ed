"""psycopg 3, which sends typed arguments, prepares what it repeats, and pipelines."""

import datetime
import decimal
import enum
import ipaddress
import logging
import uuid

import psycopg
from psycopg.types import enum as enums
from psycopg.types.json import Jsonb

logging.disable(logging.WARNING)  # those name the port
connection = psycopg.connect(autocommit=True)


def values_round_trip():
    moment = datetime.datetime(2024, 2, 29, 1, 2, 3, 4, datetime.timezone.utc)
    for value in (
        *(True, 7, 70_000, 2**40, 2**70, 1.5, decimal.Decimal("-1.250"), "it's é", b"\0\xff"),
        *(moment, moment.replace(tzinfo=None), moment.date(), moment.time()),
        *(datetime.timedelta(-1, 2, 3), uuid.UUID(int=7), ipaddress.ip_address("::1")),
        *([1, None], [moment.date()], Jsonb({"a": [1, None]})),
    ):
        for is_binary in (False, True):
            query = "select %b" if is_binary else "select %t"
            print(connection.execute(query, [value], binary=is_binary).fetchone())


def an_enum_is_registered():
    mood = enum.Enum("Mood", "sad ok")
    connection.execute("create type mood as enum ('sad', 'ok')")
    enums.register_enum(enums.EnumInfo.fetch(connection, "mood"), connection, mood)
    print(
        connection.execute(
            "select %b::mood, %b::mood[]", [mood.ok, [mood.sad]], binary=True
        ).fetchone()
    )


def prepared_statements_outlast_ddl():
    connection.execute("create table item (id int primary key, name text)")
    for number in range(10):
        connection.execute("insert into item (id, name) values (%s, %s)", [number, f"n{number}"])
        if number == 7:
            connection.execute("alter table item add column price int default 5")
    print(
        connection.execute("select * from item where id = any(%s) order by 1", [[1, 9]]).fetchall()
    )


def transactions_nest():
    with connection.transaction():
        connection.execute("delete from item where id > 2")
        try:
            with connection.transaction():
                connection.execute("delete from item where id = 0")
                connection.execute("insert into item values (1)")
        except psycopg.errors.UniqueViolation as error:
            print(error.sqlstate, error.diag.constraint_name)
    print(connection.execute("select count(*) from item").fetchone())


def a_pipeline_fails_as_one():
    cursor = connection.cursor()
    cursor.executemany("insert into item values (%s) returning id", [[20], [21]], returning=True)
    print(cursor.fetchall(), cursor.nextset(), cursor.fetchall())
    try:
        with connection.pipeline():
            for number in (30, 20, 31):
                connection.execute("insert into item values (%s)", [number])
    except psycopg.errors.UniqueViolation:
        print(connection.execute("select max(id) from item").fetchone())


def copy_and_cursors():
    cursor = connection.cursor()
    with cursor.copy("copy item (id, name) from stdin (format binary)") as copy:
        copy.set_types(["int4", "text"])
        for number in range(100, 5000):
            copy.write_row((number, "tab\t"))
    with cursor.copy("copy (select * from item order by id desc limit 2) to stdout") as copy:
        print(list(copy.rows()))
    print(sum(row[0] for row in cursor.stream("select id from item")))
    with connection.transaction(), connection.cursor("named") as named:
        named.execute("select id from item where id > %s order by id", [50])
        print(named.description, named.fetchone(), sum(1 for _ in named))


values_round_trip()
an_enum_is_registered()
prepared_statements_outlast_ddl()
transactions_nest()
a_pipeline_fails_as_one()
copy_and_cursors()
