"""Django's settings. Importing them writes nothing: `msagsync.startup` makes the folders and the key."""

import os
from pathlib import Path

import django_stubs_ext

from fileio import limits
from fileio.native_libraries import wheel_library
from msagsync import environment
from msagsync.data_folder import find_home, read_secret_key
from sync.api.description import api_description

django_stubs_ext.monkeypatch()  # lets annotations subscript Django's generic classes

# The tables below name functions by path, so that those of `review` can be run by `sync`.

# Kind of job -> function(job, progress), which returns the job's result. See sync.jobs.
JOB_KINDS = {
    "run": "sync.runs.create_run.run_job",
    "import": "sync.imports.job.import_job",
    "prune": "sync.runs.prune.prune_job",
    "validate": "sync.runs.validations.validate_job",
    "geomsag": "sync.downloads.geomsag.geomsag_job",
    "difference": "sync.downloads.difference.difference_job",
    "package": "sync.downloads.package.package_job",
}

# function(run, report, progress), after a run is stored and before it is published. Long work goes here.
WHEN_RUN_DRAFTED = ["review.decisions.carry_over.make_items"]

# function(run), inside the transaction that publishes it.
WHEN_RUN_PUBLISHED = [
    "review.decisions.finding_items.carry_findings_over",
    "review.decisions.carry_over.carry_work_over",
]

# function(jurisdiction), inside the transaction that publishes a validation or finds no standard.
WHEN_VALIDATED = ["review.decisions.finding_items.after_validation"]

# Function of no arguments -> seconds between calls, in every `serve` and `worker`.
HOUSEKEEPING = {
    "sync.jobs.runner.fail_abandoned_jobs": 3,
    "sync.jobs.queue.dispatch_waiting_jobs": 10,
    "sync.runs.datasets.discard_stale_drafts": 3600,
    "sync.downloads.store.discard_old_downloads": 3600,
    "sync.storage.scratch.sweep": 10,
    "sync.imports.uploads.discard_interrupted_uploads": 10,
    "sync.imports.uploads.discard_expired_uploads": 600,
    "review.decisions.actions.expire_exceptions": 600,
    "sync.accounts.throttle.forget_old_attempts": 3600,
    "sync.jobs.chores.clear_expired_sessions": 3600,
}

# The same, only where pages are served, and in a thread of their own because they are slow.
WARMING = {"review.decisions.run_cache.warm_latest_runs": 2}

HOME = find_home()
SECRET_KEY = read_secret_key(HOME)
DEBUG = False
ALLOWED_HOSTS = environment.LOOPBACK_NAMES + environment.named_hosts()
ROOT_URLCONF = "msagsync.urls"

# Behind a TLS proxy. The server itself reads the proxy's headers: see msagsync.server.
_, SITE_ADDRESS = environment.site_address()
if SITE_ADDRESS:
    CSRF_TRUSTED_ORIGINS = [f"https://{SITE_ADDRESS}"]
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = SITE_ADDRESS
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]  # for a monitor on this machine
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "msagsync",
    "review",
    "sync",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.gis",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "bootstrap",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "leaflet",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "sync.middleware.RateMiddleware",
    "sync.middleware.LimitsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "sync.middleware.SignInRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "sync.middleware.PrunedMiddleware",
]

DATABASES = {"default": environment.database(HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
GDAL_LIBRARY_PATH = wheel_library("pyogrio", "gdal")
GEOS_LIBRARY_PATH = wheel_library("shapely", "geos_c")

MEDIA_ROOT, _STORAGE = environment.storage(HOME)  # never served as it is
STORAGES = {
    "default": _STORAGE,
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_TEMP_DIR = HOME / "tmp"
FILE_UPLOAD_HANDLERS = ["sync.storage.scratch.NamelessFileHandler"]
DATA_UPLOAD_MAX_NUMBER_FILES = limits.UPLOAD_FILES.most  # a geodatabase, unzipped
DATA_UPLOAD_MAX_NUMBER_FIELDS = limits.FORM_FIELDS.most  # a choice for every column of an upload
DATA_UPLOAD_MAX_MEMORY_SIZE = limits.BODY_BYTES.most
LOCK_FOLDER = HOME / "locks"

CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL", "")
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # a worker outlasts any outage
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 3}
CELERY_TASK_IGNORE_RESULT = True  # the result is in the job's row
CELERY_TASK_ACKS_LATE = True  # with the next line, a busy worker keeps no task from an idle one
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

_PACKAGE = Path(__file__).resolve().parent
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "templates", _PACKAGE.parent / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.static", "sync.templatetags.layout"],
        },
    }
]
FORM_RENDERER = "sync.forms.renderer.BootstrapRenderer"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # straight from the installed packages: no collectstatic

TILE_URL, _TILE_SOURCES = environment.tile_server()

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:", *_TILE_SOURCES],  # Bootstrap draws form controls from data: URLs
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]

USE_I18N = False
TIME_ZONE = environment.time_zone()

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "sync.api.authentication.HashedTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "sync.api.pagination.Pagination",
    "DEFAULT_METADATA_CLASS": None,  # no OPTIONS: the schema describes the endpoints
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "sync.api.errors.handle_exception",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "msagsync",
    "DESCRIPTION": api_description(),
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": r"/api/v1(/jurisdictions/\{slug\}(?=/.))?",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "DecisionKindEnum": "review.models.Decision.Kind",
        "DecisionStateEnum": "review.models.Decision.State",
    },
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "fileio.text.LogFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {
        # Not rotated: several processes share it, and Windows cannot rename an open file.
        "file": {
            "class": "logging.FileHandler",
            "filename": HOME / "logs" / "msagsync.log",
            "encoding": "utf-8",
            "delay": True,
            "formatter": "plain",
        },
    },
    "root": {"handlers": ["file"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},  # a refused URL may contain a password link
        "django.security.DisallowedHost": {"level": "CRITICAL"},  # the error page explains the fix
        "sync": {"level": "INFO"},
        "review": {"level": "INFO"},
        "waitress.queue": {"level": "ERROR"},
    },
}
