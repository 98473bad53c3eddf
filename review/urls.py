"""The addresses of the pages for the dashboard, the queue, decisions and change requests."""

from django.urls import include, path

from review.views import (
    bulk,
    change_requests,
    dashboard,
    decisions,
    item,
    item_actions,
    maps,
    queue,
    spreadsheet,
    validation,
)

in_a_jurisdiction = [
    path("", dashboard.dashboard, name="dashboard"),
    path("report/", dashboard.report, name="report"),
    path("map/fishbones.geojson", maps.map_fishbones, name="map-fishbones"),
    path("map/streets.geojson", maps.map_streets, name="map-streets"),
    path("map/failures.geojson", maps.map_failures, name="map-failures"),
    path("queue/", queue.queue, name="queue"),
    path("queue/bulk/", bulk.bulk, name="bulk"),
    path("queue/spreadsheet/", spreadsheet.spreadsheet, name="spreadsheet"),
    path("queue/spreadsheet/queue.xlsx", spreadsheet.download, name="spreadsheet-download"),
    path("queue/spreadsheet/apply/", spreadsheet.apply, name="spreadsheet-apply"),
    path("queue/items/<slug:key>/marks.geojson", item.item_marks, name="item-marks"),
    path("queue/items/<slug:key>/", item.item_screen, name="item"),
    path("queue/items/<slug:key>/evidence/", item.item_evidence, name="item-evidence"),
    path("queue/items/<slug:key>/preview/", item_actions.item_preview, name="item-preview"),
    path("queue/items/<slug:key>/decide/", item_actions.item_decide, name="item-decide"),
    path("queue/items/<slug:key>/move/", item_actions.item_move, name="item-move"),
    path("queue/items/<slug:key>/note/", item_actions.item_note, name="item-note"),
    path("decisions/", decisions.decisions, name="decisions"),
    path("decisions/review/", decisions.review_decisions, name="decisions-review"),
    path("decisions/<int:decision_id>/", decisions.decision, name="decision"),
    path("decisions/<int:decision_id>/undo/", decisions.undo_decision, name="decision-undo"),
    path("decisions/batches/<uuid:batch_id>/", decisions.review_batch, name="batch-review"),
    path("history/", decisions.history, name="history"),
    path("requests/", change_requests.requests_page, name="requests"),
    path("requests/export/", change_requests.export, name="export"),
    path("requests/exports/<int:export_number>/", change_requests.export_file, name="export-file"),
    path("requests/copies/<slug:copy_name>.<slug:extension>", change_requests.copy, name="copy"),
    path("validation/exceptions/", validation.exceptions, name="validation-exceptions"),
    path("validation/exceptions.csv", validation.exceptions_file, name="validation-exceptions-file"),
    path("validation/files/<str:file_name>", validation.validation_file, name="validation-download"),
]

urlpatterns = [
    path("", dashboard.home, name="home"),
    path("j/<slug:slug>/", include(in_a_jurisdiction)),
]
