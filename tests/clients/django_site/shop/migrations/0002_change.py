from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = (("shop", "0001_initial"),)
    operations = (
        migrations.AddField(
            "Product", "price", models.DecimalField(max_digits=6, decimal_places=2, default=3)
        ),
        migrations.RenameField("Product", "title", "name"),
        migrations.AlterField("Product", "name", models.CharField(max_length=80, unique=True)),
        migrations.AlterField("Product", "code", models.IntegerField()),
        migrations.AlterField("Product", "id", models.BigAutoField(primary_key=True)),
        migrations.RemoveField("Product", "spare"),
        migrations.AddConstraint(
            "Product", models.CheckConstraint(check=models.Q(price__gt=0), name="has_price")
        ),
        migrations.AlterField("Sale", "at", models.DateTimeField()),
        migrations.AlterUniqueTogether("Sale", {("product", "units")}),
        migrations.AddIndex(
            "Sale", models.Index(fields=["-at"], condition=models.Q(units__gt=5), name="large")
        ),
        migrations.AddField("Product", "related", models.ManyToManyField("shop.Product")),
        migrations.RenameModel("Product", "Article"),
    )
