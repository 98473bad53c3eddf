"""Endpoints that upload files, correct how they are read, and confirm the import."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import generics, serializers, status
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from fileio.errors import InputError
from fileio.readers import Mapping
from sync.accounts.permissions import signed_in
from sync.api.base import JurisdictionView
from sync.api.datasets import TableReadSerializer, texts
from sync.api.jobs import JobSerializer
from sync.forms.uploads import SLOT_WORDS
from sync.imports import staging
from sync.imports.saved_mappings import SLOTS
from sync.imports.uploads import Sent, change_upload, confirm_upload, discard_upload, start_upload
from sync.middleware import check_json
from sync.models import Upload


class UploadQuestionSerializer(serializers.Serializer[Any]):
    header = serializers.CharField()
    choices = texts(
        "The fields that this column could be. Map the column to one of them, or ignore it.", source="fields"
    )


class UploadTableSerializer(TableReadSerializer):
    headers = texts("All the column headers, in order.")
    questions = UploadQuestionSerializer(many=True)
    missing = texts("The required fields that have no column yet.")
    first_rows = serializers.ListField(
        child=serializers.DictField(child=serializers.CharField()),
        help_text="A preview of the data. It is empty after the upload is confirmed.",
    )


class UploadSerializer(serializers.Serializer[Upload]):
    id = serializers.IntegerField()
    files = texts("The names of the uploaded files.", source="file_names")
    ready = serializers.BooleanField(help_text="Whether the upload can be confirmed.")
    problems = texts("What must be corrected before the upload can be confirmed.")
    warnings = texts("Signs that a file may be the wrong one. Warnings do not prevent the import.")
    tables = serializers.SerializerMethodField()
    mapping = serializers.DictField(
        child=serializers.DictField(), help_text="The mapping that was sent, or the saved mapping."
    )
    job = JobSerializer(allow_null=True, help_text="The import job, after the upload is confirmed.")
    created_by = serializers.CharField(source="created_by.username", allow_null=True)
    created_at = serializers.DateTimeField()
    expires_at = serializers.DateTimeField()

    @extend_schema_field(UploadTableSerializer(many=True))
    def get_tables(self, upload: Upload) -> Any:
        tables = [
            table["raw"] | table | {"first_rows": [] if upload.job else staging.first_rows(table)}
            for table in upload.tables
        ]
        return UploadTableSerializer(tables, many=True).data


class MappingField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, str):  # in a form, whose JSON the middleware has not seen
            check_json(data.encode(errors="replace"))
        return super().to_internal_value(data)


class UploadChangeSerializer(serializers.Serializer[Any]):
    mapping = MappingField(
        required=False,
        help_text='A mapping file as JSON: {"ali": {"street": "ROAD", "ignore": ["ZONE"]}}. '
        "Each section replaces the same section of the current or saved mapping.",
    )

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for slot, (_, help_text) in SLOT_WORDS.items():
            common: dict[str, Any] = {"required": False, "help_text": help_text}
            if slot in SLOTS["gis"]:
                fields[slot] = serializers.ListField(
                    child=serializers.FileField(allow_empty_file=True), **common
                )
            else:
                fields[slot] = serializers.FileField(allow_empty_file=True, **common)
        return fields

    def validate_mapping(self, plain: Any) -> Mapping:
        if not isinstance(plain, dict) or not all(isinstance(section, dict) for section in plain.values()):
            raise serializers.ValidationError(
                'The mapping must be an object of sections, such as {"ali": {"street": "ROAD"}}.'
            )
        return Mapping.from_dict(plain)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # Silently ignoring a misnamed or second file would leave last month's file in use.
        if unknown := sorted(set(self.initial_data) - set(self.fields)):
            raise serializers.ValidationError({name: ["This field is not known."] for name in unknown})
        for slot in {"msag", "ali"} & set(attrs):
            if len(self.initial_data.getlist(slot)) > 1:
                raise serializers.ValidationError({slot: ["Upload only one file in this field."]})
        return attrs

    @property
    def sent(self) -> Sent:
        given = {slot: files for slot, files in self.validated_data.items() if slot in SLOT_WORDS}
        return {slot: files if isinstance(files, list) else [files] for slot, files in given.items()}


class NewUploadSerializer(UploadChangeSerializer):
    confirm = serializers.BooleanField(
        default=False,
        help_text="Import right away, even if there are warnings. If the upload has problems, it is "
        "discarded.",
    )


class UploadView(JurisdictionView):
    queryset = Upload.objects.select_related("created_by", "job__created_by").exclude(stages={})
    serializer_class = UploadSerializer
    parser_classes = (MultiPartParser, JSONParser)
    read_action = write_action = "import"
    lookup_field = "id"
    lookup_url_kwarg = "upload_id"


class UploadList(UploadView, generics.ListAPIView[Upload]):
    """List the uploads of the last 24 hours, newest first. Needs the editor role."""

    @extend_schema(request={"multipart/form-data": NewUploadSerializer}, responses={201: UploadSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        """Upload files to import together. Nothing is imported until you confirm. Needs the editor role."""
        form, user = NewUploadSerializer(data=request.data), signed_in(request)
        form.is_valid(raise_exception=True)
        upload = start_upload(
            self.jurisdiction, user, form.sent, form.validated_data.get("mapping", Mapping())
        )
        if form.validated_data["confirm"]:
            try:
                confirm_upload(upload, user)
            except InputError:
                discard_upload(upload)
                raise
        return Response(UploadSerializer(upload).data, status.HTTP_201_CREATED)


@extend_schema_view(
    get=extend_schema(
        description="Get the tables and columns that were detected in an upload, and any problems. Needs "
        "the editor role."
    ),
    delete=extend_schema(description="Discard an upload and its files. Needs the editor role."),
)
class UploadDetail(UploadView, generics.RetrieveDestroyAPIView[Upload]):
    @extend_schema(request=UploadChangeSerializer, responses=UploadSerializer)
    def patch(self, request: Request, **kwargs: Any) -> Response:
        """Correct an upload's mapping, or add or replace its files. Needs the editor role."""
        upload, form = self.get_object(), UploadChangeSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        change_upload(upload, form.sent, form.validated_data.get("mapping", Mapping()))
        return Response(UploadSerializer(upload).data)

    def perform_destroy(self, instance: Upload) -> None:
        discard_upload(instance)


class UploadConfirm(UploadView):
    """Start the import and return its job. Confirming again returns the same job. Needs the editor role."""

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        job = confirm_upload(self.get_object(), signed_in(request))
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)
