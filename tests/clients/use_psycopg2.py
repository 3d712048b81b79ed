"""psycopg 2, which writes its arguments into the text of a query."""

import datetime
import decimal
import io
import select
import threading
import uuid

import psycopg2
from psycopg2 import extras

extras.register_uuid()
connection = psycopg2.connect("")
cursor = connection.cursor()


def show(query, *arguments):
    cursor.execute(query, arguments or None)
    print(cursor.statusmessage, cursor.description and cursor.fetchall())


def values_round_trip():
    moment = datetime.datetime(2024, 2, 29, 1, 2, 3, 4, datetime.timezone.utc)
    for value in (
        *(None, True, -7, 2**70, 1.5, float("inf"), decimal.Decimal("-1.250"), "it's \\ é"),
        *(moment, moment.date(), moment.time(), datetime.timedelta(-1, 2, 3), uuid.UUID(int=7)),
        *([1, None], ["a", 'b"'], []),
    ):
        show("select %s", value)
    show("select encode(%s, 'hex'), %s::jsonb, 2 in %s", b"\0'", extras.Json({"a": [1]}), (1, 2))


def writes_and_errors():
    show("create table item (id serial primary key, name varchar(9) unique, price numeric(6, 2))")
    extras.execute_values(cursor, "insert into item (name, price) values %s", [("a", 1), ("b", 2)])
    extras.execute_batch(cursor, "update item set price = price * %s", [(2,), (1.5,)])
    connection.commit()
    show("select * from item order by id")
    print([tuple(column) for column in cursor.description])
    try:
        show("insert into item (name) values ('a')")
    except psycopg2.errors.UniqueViolation as error:
        print(error.diag.table_name, error.diag.constraint_name, connection.info.transaction_status)
    connection.rollback()


def copy_and_cursors():
    cursor.copy_from(io.StringIO("c\t\\N\nd\t4\n"), "item", columns=("name", "price"))
    cursor.copy_expert(
        "copy (select name from item order by 1) to stdout csv", out := io.StringIO()
    )
    print(repr(out.getvalue()))
    with connection.cursor("named", scrollable=True) as named:
        named.execute("select name from item where price > %s order by 1", (0,))
        print(named.fetchmany(2))
        named.scroll(-1)
        print(list(named))
    connection.commit()


def two_phase_commit():
    connection.tpc_begin(connection.xid(1, "global", "branch"))
    show("delete from item where name = 'd'")
    connection.tpc_prepare()
    other = psycopg2.connect("")
    (xid,) = other.tpc_recover()
    other.tpc_commit(xid)
    print(xid.gtrid, xid.database, other.tpc_recover())
    connection.reset()
    connection.tpc_begin("without writes")
    connection.tpc_prepare()
    connection.tpc_commit()


def notifications_and_cancelling():
    connection.autocommit = True
    show("listen news")
    with psycopg2.connect("") as other:
        other.cursor().execute("notify news, 'hello'")
    select.select([connection], [], [], 60)
    connection.poll()
    print([(notice.channel, notice.payload) for notice in connection.notifies])
    threading.Timer(0.5, connection.cancel).start()
    try:
        show("select pg_sleep(60)")
    except psycopg2.errors.QueryCanceled as error:
        print(error.pgcode)


values_round_trip()
writes_and_errors()
copy_and_cursors()
two_phase_commit()
notifications_and_cancelling()
