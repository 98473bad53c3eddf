"""The errors that a user can fix. Each class has a `code`, which the API gives beside the message."""

from matching.core.messages import Notice


class InputError(Exception):
    """Input that cannot be used. The message names the file, the place and the fix.

    Give the fix apart from the problem where it differs on the upload page: see `Notice`.
    """

    code = "invalid_input"

    def __init__(self, problem: str, fix: str = "", page_fix: str | None = None) -> None:
        self.message = Notice(self.code, problem, fix, page_fix)
        super().__init__(self.message)


class UnreadableFile(InputError):
    """A file is missing, damaged, empty or in a format that is not read."""

    code = "unreadable_file"


class WrongDataset(InputError):
    """A file was given as one dataset, and is plainly another."""

    code = "wrong_dataset"

    def __init__(self, problem: str, dataset: str, otherwise: str = "", page_otherwise: str = "") -> None:
        self.dataset, self.otherwise = dataset, otherwise
        slot = dataset.upper() if dataset in ("gis", "msag", "ali") else dataset
        fix, page_fix = f"Give it with --{dataset}. {otherwise}", f"Give it as the {slot}. {page_otherwise}"
        super().__init__(problem, fix.strip(), page_fix.strip())


class ChoiceError(InputError):
    """A file may be sound, but a layer, sheet or header row has to be chosen."""

    code = "choice_needed"


class UnknownColumns(InputError):
    """A column that is needed was not found, or a column could mean several things."""

    code = "unknown_columns"


class BadMapping(InputError):
    """A mapping has a mistake, or does not fit its file."""

    code = "bad_mapping"


class BadStandard(InputError):
    """A standard is unknown, or its file has a mistake."""

    code = "bad_standard"


class CannotWrite(InputError):
    """The output cannot be written where it was asked for."""

    code = "cannot_write"


class OutOfDate(InputError):
    """Something has changed since the user saw it."""

    code = "out_of_date"


class NotAvailable(InputError):
    """What was asked for needs an import, a run or a setting that is not there yet."""

    code = "not_available"


class Pruned(Exception):
    """Records were deleted to free the disk."""

    code = "pruned"
