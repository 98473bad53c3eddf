from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("review", "0005_new_roads"),
    ]

    operations = [
        migrations.AlterField(
            model_name="decision",
            name="code",
            field=models.CharField(
                blank=True,
                choices=[
                    ("outside", "Outside the jurisdiction"),
                    ("no_address", "Not a civic address"),
                    ("as_assigned", "Unusual, but correct as assigned or drawn"),
                    ("no_road", "Campus, complex or private way with no centerline"),
                    ("not_built", "Not built yet, or demolished"),
                    ("test", "Test or disconnected record"),
                    ("other", "Other"),
                ],
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="export",
            name="scope",
            field=models.CharField(
                choices=[
                    ("new", "Unsent corrections, and mistakes that came back"),
                    ("all", "All pending corrections"),
                ],
                max_length=10,
            ),
        ),
    ]
