from django.db import migrations, models
from django.db.models.functions import Cast, Coalesce, NullIf


class Migration(migrations.Migration):
    dependencies = [("review", "0003_findings")]

    operations = [
        migrations.AlterModelOptions(name="item", options={"ordering": ["position"]}),
        migrations.RemoveIndex(model_name="item", name="review_item_run_id_0931f8_idx"),
        migrations.AddField(
            model_name="item",
            name="position",
            field=models.GeneratedField(
                db_persist=True,
                expression=models.Case(
                    models.When(severity="critical", then=10**15),
                    models.When(severity="warning", then=2 * 10**15),
                    default=0,
                )
                - Cast(Coalesce(NullIf("open_records", 0), "records"), models.BigIntegerField()) * 10**7
                + models.F("rank"),
                output_field=models.BigIntegerField(),
            ),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                fields=["run", "comparison", "position"], name="review_item_run_id_62d320_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["run", "confident"], name="review_item_run_id_08fead_idx"),
        ),
    ]
