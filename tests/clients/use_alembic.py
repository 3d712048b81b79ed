"""Alembic: it changes tables that have rows, and then finds nothing left to do for its models."""

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy.dialects import postgresql

state = postgresql.ENUM("open", "paid", name="state", create_type=False)


def create(op):
    op.create_table(
        "client",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String(20), nullable=False),
        sa.Column("facts", sa.JSON),
    )
    op.create_table(
        "bill",
        sa.Column("id", sa.Integer, sa.Identity(start=10), primary_key=True),
        sa.Column("client_id", sa.Integer, sa.ForeignKey("client.id"), nullable=False),
        sa.Column("state", sa.String(8), nullable=False, server_default="open"),
        sa.Column("total", sa.Numeric(8, 2)),
    )
    op.execute("""insert into client (name, facts) values ('Ann', '{"a": 1}'), ('Bob', null)""")
    op.execute("insert into bill (client_id, total) values (1, 2.5), (2, null)")


def change(op):
    state.create(op.get_bind())
    op.alter_column("bill", "state", server_default=None)
    op.alter_column("bill", "state", type_=state, postgresql_using="state::state")
    op.alter_column("bill", "state", server_default="open", comment="Until it is paid")
    op.alter_column("bill", "client_id", nullable=True, type_=sa.BigInteger)
    op.alter_column("client", "name", new_column_name="title", type_=sa.Text)
    op.alter_column("client", "facts", type_=postgresql.JSONB, postgresql_using="facts::jsonb")
    op.add_column("bill", sa.Column("tax", sa.Numeric(8, 2), sa.Computed("total / 10")))
    op.drop_constraint("bill_client_id_fkey", "bill")
    op.create_foreign_key(None, "bill", "client", ["client_id"], ["id"], ondelete="SET NULL")
    op.create_check_constraint("positive", "bill", "total > 0")
    op.create_unique_constraint("one_title", "client", ["title"])
    op.create_index("unpaid", "bill", ["client_id"], postgresql_where=sa.text("state = 'open'"))
    op.rename_table("client", "customer")
    op.execute("delete from customer where id = 2")


models = sa.MetaData()
sa.Table(
    "customer",
    models,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("facts", postgresql.JSONB),
    sa.UniqueConstraint("title", name="one_title"),
)
sa.Table(
    "bill",
    models,
    sa.Column("id", sa.Integer, sa.Identity(start=10), primary_key=True),
    sa.Column("client_id", sa.BigInteger, sa.ForeignKey("customer.id", ondelete="SET NULL")),
    sa.Column("state", state, nullable=False, server_default="open", comment="Until it is paid"),
    sa.Column("total", sa.Numeric(8, 2)),
    sa.Column("tax", sa.Numeric(8, 2), sa.Computed("total / 10")),
    sa.Index("unpaid", "client_id"),
)

with sa.create_engine("postgresql+psycopg2://").connect() as connection:
    options = {"compare_type": True, "compare_server_default": True}
    context = MigrationContext.configure(connection, opts=options)
    for step in (create, change):
        with connection.begin():
            step(Operations(context))
        print(step.__name__, "leaves", len(compare_metadata(context, models)), "differences")
    for table in models.sorted_tables:
        for row in connection.execute(table.select().order_by("id")):
            print(row)
    models.drop_all(connection)
