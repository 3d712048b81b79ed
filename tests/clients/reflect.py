"""Prints what Python's clients learn of the database that the PG* variables name."""

import asyncio
import os
import warnings

import asyncpg
import django
import sqlalchemy
from django.conf import settings
from django.core.management import call_command


def show_sqlalchemy():
    warnings.simplefilter("ignore")  # of the indexes and types that it skips
    inspector = sqlalchemy.inspect(sqlalchemy.create_engine("postgresql+psycopg2://"))
    print(inspector.default_schema_name, inspector.get_schema_names(), inspector.get_enums("*"))
    for schema in (None, "sales"):
        views = sorted(inspector.get_view_names(schema))
        print(views, sorted(inspector.get_sequence_names(schema)))
        for table in sorted(inspector.get_table_names(schema)) + views:
            print(table, inspector.has_table(table, schema))
            for part in (
                inspector.get_columns,
                inspector.get_foreign_keys,
                inspector.get_indexes,
                inspector.get_unique_constraints,
                inspector.get_check_constraints,
            ):
                for item in sorted(part(table, schema), key=lambda item: item["name"]):
                    print(" ", item)
            print(" ", inspector.get_pk_constraint(table, schema))
            print(" ", inspector.get_table_comment(table, schema))


def show_django():
    database = {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}
    settings.configure(DATABASES={"default": database}, USE_TZ=True)
    django.setup()
    connection = django.db.connection
    introspection = connection.introspection
    with connection.cursor() as cursor:
        tables = introspection.table_names(cursor, include_views=True)
        for table in tables:
            print(table, introspection.get_sequences(cursor, table))
            print(" ", sorted(introspection.get_relations(cursor, table).items()))
            for constraint in sorted(introspection.get_constraints(cursor, table).items()):
                print(" ", constraint)
    call_command("inspectdb")


async def show_asyncpg():
    connection = await asyncpg.connect()
    query = "select $1::mood, $2::mood[], $3::citext, $4::oid, $5::name, 'orders'::regclass"
    statement = await connection.prepare(query)
    print([(given.name, given.kind, given.schema) for given in statement.get_parameters()])
    print(tuple(await statement.fetchrow("ok", ["sad", "ok"], "Word", 4_000_000_000, "a name")))
    print(await connection.fetch("select * from customer order by id"))
    await connection.close()


show_sqlalchemy()
show_django()
asyncio.run(show_asyncpg())
