"""Django migrates its own applications and a shop, uses them, changes the shop, and goes back."""

import os

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Count, F, Sum, Window
from django.db.models.functions import Rank, TruncMonth

CONTRIB = ["contenttypes", "auth", "admin", "sessions", "sites", "flatpages", "redirects"]

settings.configure(
    DATABASES={
        "default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}
    },
    INSTALLED_APPS=[f"django.contrib.{name}" for name in CONTRIB] + ["shop"],
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    SECRET_KEY="only for this test",
    SITE_ID=1,
    USE_TZ=True,
)
django.setup()


def migrate(*target):
    call_command("migrate", *target, skip_checks=True)


def shop_at(migration):
    migrate("shop", migration)
    return MigrationExecutor(connection).loader.project_state(("shop", migration)).apps


def describe_tables():
    introspection = connection.introspection
    with connection.cursor() as cursor:
        for table in introspection.table_names(cursor):
            print(table, introspection.get_table_description(cursor, table))
            print(" ", sorted(introspection.get_constraints(cursor, table).items()))


def use_contrib():
    from django.contrib.auth import authenticate
    from django.contrib.auth.models import Group, Permission, User
    from django.contrib.sessions.backends.db import SessionStore

    group = Group.objects.create(name="staff")
    group.permissions.set(Permission.objects.filter(codename__istartswith="VIEW_s"))
    User.objects.create_user("ann", password="secret").groups.add(group)
    print(sorted(authenticate(username="ann", password="secret").get_all_permissions()))
    session = SessionStore()
    session["cart"] = [1, 2]
    session.save()
    print(SessionStore(session.session_key)["cart"])


def fill_shop(apps):
    product, sale = apps.get_model("shop", "Product"), apps.get_model("shop", "Sale")
    made = product.objects.bulk_create(
        product(title=title, code=str(code), facts={"size": code})
        for code, title in enumerate(["pen", "ink", "pad"], 7)
    )
    sale.objects.bulk_create(
        sale(product=made[n % 3], units=n, at=f"2024-0{n % 2 + 1}-15T12:00Z") for n in range(1, 9)
    )


def query_shop(apps):
    products, sales = (apps.get_model("shop", name).objects for name in ("Article", "Sale"))
    ranked = products.annotate(
        sold=Sum("sale__units"), rank=Window(Rank(), order_by=F("code").desc())
    )
    print(list(ranked.order_by("name").values_list("name", "code", "price", "sold", "rank")))
    months = sales.annotate(month=TruncMonth("at")).values("month").annotate(n=Count("id"))
    print([(row["month"].isoformat(), row["n"]) for row in months.order_by("month")])
    print(list(products.filter(facts__size__gte=8).order_by("id").values_list("name").iterator()))
    with transaction.atomic():
        pen = products.select_for_update().get(name__iexact="PEN")
        try:
            with transaction.atomic():
                products.update(price=models.Value(-1))
        except django.db.IntegrityError as error:
            print(error.__cause__.diag.constraint_name)
        print(pen.delete())


fill_shop(shop_at("0001_initial"))
migrate()
use_contrib()
query_shop(shop_at("0002_change"))
describe_tables()
shop_at("0001_initial")
describe_tables()
call_command("flush", interactive=False)
for name in ["shop", *reversed(CONTRIB)]:
    migrate(name, "zero")
describe_tables()
