from typing import Any

from django.db import migrations, models

import review.models.decision


def mark_new_roads(apps: Any, schema_editor: Any) -> None:
    decisions = apps.get_model("review", "Decision").objects.using(schema_editor.connection.alias)
    adding = [
        pk
        for pk, edits in decisions.values_list("pk", "edits").iterator()
        if any((edit["dataset"], edit.get("action")) == ("centerlines", "insert") for edit in edits)
    ]
    for pk in adding:
        decisions.filter(pk=pk).update(adds_road=True)


class Migration(migrations.Migration):
    dependencies = [("review", "0004_queue_order")]

    operations = [
        migrations.AddField(
            model_name="decision",
            name="adds_road",
            field=review.models.decision.AddsRoadField(db_default=False, default=False),
        ),
        migrations.AddIndex(
            model_name="decision",
            index=models.Index(
                condition=models.Q(adds_road=True), fields=["id"], name="decisions_adding_roads"
            ),
        ),
        migrations.RunPython(mark_new_roads, migrations.RunPython.noop),
    ]
