"""Endpoints that upload files, correct how they are read, and confirm the import."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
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
    choices = texts("The fields that it may be. Map it to one, or ignore it.", source="fields")


class UploadTableSerializer(TableReadSerializer):
    headers = texts("All of them, in order.")
    questions = UploadQuestionSerializer(many=True)
    missing = texts("The fields that need a column.")
    first_rows = serializers.ListField(
        child=serializers.DictField(child=serializers.CharField()), help_text="Empty once it is confirmed."
    )


class UploadSerializer(serializers.Serializer[Upload]):
    id = serializers.IntegerField()
    files = texts("Their names.", source="file_names")
    ready = serializers.BooleanField(help_text="Whether it can be confirmed.")
    problems = texts("What must be put right first.")
    warnings = texts("Signs that a file is the wrong one. They do not stop it.")
    tables = serializers.SerializerMethodField()
    mapping = serializers.DictField(child=serializers.DictField(), help_text="As given or remembered.")
    job = JobSerializer(allow_null=True, help_text="The import, once it is confirmed.")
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
        "Each section replaces the present or remembered one.",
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
        if not isinstance(plain, dict) or not all(isinstance(lines, dict) for lines in plain.values()):
            raise serializers.ValidationError('Give an object of sections: {"ali": {"street": "ROAD"}}.')
        return Mapping.from_dict(plain)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # A misnamed or second file that was passed over would leave last month's in use.
        if unknown := sorted(set(self.initial_data) - set(self.fields)):
            raise serializers.ValidationError({name: ["No such field."] for name in unknown})
        for slot in {"msag", "ali"} & set(attrs):
            if len(self.initial_data.getlist(slot)) > 1:
                raise serializers.ValidationError({slot: ["Give one file."]})
        return attrs

    @property
    def sent(self) -> Sent:
        given = {slot: files for slot, files in self.validated_data.items() if slot in SLOT_WORDS}
        return {slot: files if isinstance(files, list) else [files] for slot, files in given.items()}


class NewUploadSerializer(UploadChangeSerializer):
    confirm = serializers.BooleanField(
        default=False, help_text="Import at once, despite any warnings. If it is not ready, nothing is kept."
    )


class UploadView(JurisdictionView):
    queryset = Upload.objects.select_related("created_by", "job__created_by").exclude(stages={})
    serializer_class = UploadSerializer
    parser_classes = (MultiPartParser, JSONParser)
    read_action = write_action = "import"
    lookup_field = "id"
    lookup_url_kwarg = "upload_id"


class UploadList(UploadView, generics.ListAPIView[Upload]):
    """The last day's uploads, newest first. Needs the editor role."""

    @extend_schema(request={"multipart/form-data": NewUploadSerializer}, responses={201: UploadSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        """Read files that are to take effect together."""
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


class UploadDetail(UploadView, generics.RetrieveDestroyAPIView[Upload]):
    """What was recognized in an upload. DELETE discards it."""

    @extend_schema(request=UploadChangeSerializer, responses=UploadSerializer)
    def patch(self, request: Request, **kwargs: Any) -> Response:
        """Correct the mapping, or add or replace files."""
        upload, form = self.get_object(), UploadChangeSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        change_upload(upload, form.sent, form.validated_data.get("mapping", Mapping()))
        return Response(UploadSerializer(upload).data)

    def perform_destroy(self, instance: Upload) -> None:
        discard_upload(instance)


class UploadConfirm(UploadView):
    """Queue the import, and give its job. Confirming again gives the same job."""

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        job = confirm_upload(self.get_object(), signed_in(request))
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)
