"""The addresses of the pages for accounts, imports, results, downloads and jobs."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from sync.views import (
    account,
    disk,
    downloads,
    health,
    imports,
    jobs,
    jurisdictions,
    lookup,
    members,
    results,
)

in_a_jurisdiction = [
    path("settings/", jurisdictions.edit_settings, name="settings"),
    path("imports/", imports.imports, name="imports"),
    path("imports/uploads/<int:upload_id>/", imports.upload_page, name="upload"),
    path("imports/uploads/<int:upload_id>/discard/", imports.discard, name="upload-discard"),
    path("imports/datasets/<int:dataset_id>/", imports.dataset_page, name="dataset"),
    path("imports/datasets/<int:dataset_id>/original/", imports.original, name="dataset-original"),
    path("results/<slug:comparison>/", results.results_page, name="results"),
    path("results/<slug:comparison>.<slug:extension>", results.results_download, name="results-download"),
    path("runs/<int:run_number>/<str:file_name>", results.run_download, name="run-download"),
    path("lookup/", lookup.lookup_page, name="lookup"),
    path("downloads/", downloads.downloads, name="downloads"),
    path("downloads/geomsag/", downloads.make_geomsag, name="make-geomsag"),
    path("downloads/difference/", downloads.make_difference, name="make-difference"),
    path("downloads/package/", downloads.make_package, name="make-package"),
    path("downloads/<int:download_number>/file/", downloads.download_file, name="download-file"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<int:job_id>/", jobs.job_page, name="job"),
    path("jobs/<int:job_id>/progress/", jobs.job_progress, name="job-progress"),
    path("jobs/<int:job_id>/retry/", jobs.retry_job, name="job-retry"),
    path("members/", members.members, name="members"),
    path("members/<int:member_id>/role/", members.change_role, name="member-role"),
    path("members/<int:member_id>/remove/", members.remove, name="member-remove"),
    path("members/<int:member_id>/password-link/", members.password_link, name="member-password-link"),
    path("disk/", disk.disk, name="disk"),
]

urlpatterns = [
    path("health/", health.health, name="health"),
    path("favicon.ico", health.favicon, name="favicon"),
    path("sign-in/", account.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("account/password/", account.change_password, name="change-password"),
    path("account/password/<str:code>/", account.set_password, name="set-password"),
    path("account/tokens/", account.tokens, name="tokens"),
    path("account/tokens/<int:token_id>/revoke/", account.revoke_token, name="token-revoke"),
    path("jurisdictions/new/", jurisdictions.new_jurisdiction, name="new-jurisdiction"),
    path("j/<slug:slug>/", include(in_a_jurisdiction)),
]
