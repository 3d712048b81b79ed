"""SQLAlchemy's ORM: it creates tables, works with them, reflects them and drops them."""

import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.dialects import postgresql

Base = orm.declarative_base()


class Author(Base):
    __tablename__ = "author"
    id = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(40), unique=True, nullable=False, comment="As printed")
    facts = sa.Column(postgresql.JSONB, server_default="{}")
    books = orm.relationship("Book", cascade="all, delete-orphan", order_by="Book.id")


class Book(Base):
    __tablename__ = "book"
    id = sa.Column(sa.BigInteger, sa.Identity(start=10), primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id", ondelete="CASCADE"), index=True)
    state = sa.Column(sa.Enum("draft", "out", name="state"), default="draft")
    price = sa.Column(sa.Numeric(6, 2), sa.CheckConstraint("price > 0"))
    tags = sa.Column(postgresql.ARRAY(sa.Text))


engine = sa.create_engine("postgresql+psycopg2://")
Base.metadata.create_all(engine)
with orm.Session(engine) as session:
    books = [Book(price=price, tags=["a", str(price)]) for price in (5, 8)]
    session.add_all([Author(name="Ann", books=books, facts={"born": 1950}), Author(name="Bo")])
    session.commit()
    for author in session.query(Author).options(orm.joinedload(Author.books)).order_by("name"):
        print(author.name, author.facts, [(book.id, book.state) for book in author.books])
    print(session.query(Author.name).filter(Author.facts["born"].as_integer() < 2000).all())
    print(session.query(sa.func.avg(Book.price)).filter(Book.tags.contains(["a"])).scalar())
    upsert = postgresql.insert(Author).values(name="Bo", facts={"new": True})
    upsert = upsert.on_conflict_do_update(index_elements=["name"], set_=dict(upsert.excluded))
    print(session.execute(upsert.returning(Author.id, Author.facts)).all())
    session.delete(session.query(Author).filter_by(name="Ann").with_for_update().one())
    session.commit()
    print(session.query(Book).count())
reflected = sa.MetaData()
reflected.reflect(engine)
for table in reflected.sorted_tables:
    print(sa.schema.CreateTable(table).compile(engine))
Base.metadata.drop_all(engine)
print(sa.inspect(engine).get_table_names(), sa.inspect(engine).get_enums())
