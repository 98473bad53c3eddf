"""The addresses of the endpoints for rates, items, decisions and change requests, under /api/v1/."""

from django.urls import include, path

from review.api import batches, change_requests, decisions, items, rates, spreadsheet, validation

in_a_jurisdiction = [
    path("rates/", rates.LatestRates.as_view(), name="rates"),
    path("rates/history/", rates.RatesHistory.as_view(), name="rates-history"),
    path("items/", items.ItemList.as_view(), name="items"),
    path("items/<slug:key>/", items.ItemDetail.as_view(), name="item"),
    path("items/<slug:key>/assign/", items.ItemAssign.as_view(), name="item-assign"),
    path("items/<slug:key>/comments/", items.ItemComments.as_view(), name="item-comments"),
    path("history/", items.EventList.as_view(), name="history"),
    path("decisions/", decisions.DecisionList.as_view(), name="decisions"),
    path("decisions/preview/", decisions.DecisionPreview.as_view(), name="decision-preview"),
    path("decisions/<int:decision_id>/", decisions.DecisionDetail.as_view(), name="decision"),
    path("decisions/<int:decision_id>/undo/", decisions.DecisionUndo.as_view(), name="decision-undo"),
    path(
        "decisions/<int:decision_id>/approve/", decisions.DecisionApprove.as_view(), name="decision-approve"
    ),
    path("decisions/<int:decision_id>/reject/", decisions.DecisionReject.as_view(), name="decision-reject"),
    path("batches/", batches.Batches.as_view(), name="batches"),
    path("batches/<uuid:batch_id>/undo/", batches.BatchUndo.as_view(), name="batch-undo"),
    path("spreadsheet/", spreadsheet.SheetDownload.as_view(), name="spreadsheet"),
    path("spreadsheet/preview/", spreadsheet.SheetPreview.as_view(), name="spreadsheet-preview"),
    path("spreadsheet/apply/", spreadsheet.SheetApply.as_view(), name="spreadsheet-apply"),
    path("requests/", change_requests.Requests.as_view(), name="requests"),
    path(
        "requests/corrections/", change_requests.RequestedCorrections.as_view(), name="requested-corrections"
    ),
    path("exports/", change_requests.ExportList.as_view(), name="exports"),
    path("exports/<int:export_number>/", change_requests.ExportDetail.as_view(), name="export"),
    path("exports/<int:export_number>/file/", change_requests.ExportFile.as_view(), name="export-file"),
    path("copies/<slug:copy_name>.<slug:extension>", change_requests.Copy.as_view(), name="copy"),
    path("validation/", validation.ValidationDetail.as_view(), name="validation"),
    path(
        "validation/exceptions.csv", validation.ValidationExceptions.as_view(), name="validation-exceptions"
    ),
    path("validation/files/<str:file_name>", validation.ValidationFile.as_view(), name="validation-download"),
]

urlpatterns = [path("jurisdictions/<slug:slug>/", include(in_a_jurisdiction))]
