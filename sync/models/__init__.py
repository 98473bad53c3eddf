"""The sync app's models. Import each one here, so that Django finds it."""

from sync.models.dataset import Dataset as Dataset
from sync.models.dataset import Failure as Failure
from sync.models.dataset import Run as Run
from sync.models.download import Download as Download
from sync.models.job import Job as Job
from sync.models.jurisdiction import Jurisdiction as Jurisdiction
from sync.models.people import Member as Member
from sync.models.people import Role as Role
from sync.models.people import SignInAttempt as SignInAttempt
from sync.models.people import Token as Token
from sync.models.upload import Upload as Upload
from sync.models.validation import Validation as Validation
