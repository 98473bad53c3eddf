from typing import Any

from django.db import migrations

import sync.models.ordered_json

# Release 1 recorded the withheld files only in this notice.
SAID = "No copy is kept of what may hold subscribers' names: "


def read_withheld(apps: Any, schema_editor: Any) -> None:
    datasets = apps.get_model("sync", "Dataset")._base_manager.using(schema_editor.connection.alias)
    for pk, sources in list(datasets.values_list("pk", "sources")):
        said = [notice for source in sources[:1] for notice in source["notices"] if notice.startswith(SAID)]
        if said:
            datasets.filter(pk=pk).update(withheld=said[0].removeprefix(SAID).removesuffix(".").split(", "))


class Migration(migrations.Migration):
    dependencies = [("sync", "0006_downloads")]

    operations = [
        migrations.AddField(
            model_name="dataset",
            name="withheld",
            field=sync.models.ordered_json.OrderedJSONField(default=list),
        ),
        migrations.RunPython(read_withheld, migrations.RunPython.noop),
    ]
