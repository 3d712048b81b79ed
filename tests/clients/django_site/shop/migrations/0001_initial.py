from django.db import migrations, models


class Migration(migrations.Migration):
    operations = (
        migrations.CreateModel(
            "Product",
            [
                ("id", models.AutoField(primary_key=True)),
                ("title", models.CharField(max_length=20, unique=True)),
                ("code", models.CharField(max_length=8)),
                ("facts", models.JSONField(default=dict)),
                ("spare", models.TextField(null=True, db_index=True)),
            ],
        ),
        migrations.CreateModel(
            "Sale",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("product", models.ForeignKey("shop.Product", models.CASCADE)),
                ("units", models.PositiveIntegerField()),
                ("at", models.DateTimeField(null=True)),
            ],
        ),
    )
