"""The errors that a user can fix. Each class has a `code`, which the API returns with the message."""

from matching.core.messages import Notice


class InputError(Exception):
    """Input that cannot be used. The message names the file, the place and the fix.

    Pass the fix separately from the problem when the upload page needs a different one: see `Notice`.
    """

    code = "invalid_input"

    def __init__(self, problem: str, fix: str = "", page_fix: str | None = None) -> None:
        self.message = Notice(self.code, problem, fix, page_fix)
        super().__init__(self.message)


class UnreadableFile(InputError):
    """A file is missing, damaged, empty or in a format that is not read."""

    code = "unreadable_file"


class WrongDataset(InputError):
    """A file was supplied as one dataset, but is clearly another."""

    code = "wrong_dataset"

    def __init__(self, problem: str, dataset: str, otherwise: str = "", page_otherwise: str = "") -> None:
        self.dataset, self.otherwise = dataset, otherwise
        slot = {"centerlines": "centerlines", "points": "address points"}.get(dataset, dataset.upper())
        fix, page_fix = f"Pass it with --{dataset}. {otherwise}", f"Upload it as the {slot}. {page_otherwise}"
        super().__init__(problem, fix.strip(), page_fix.strip())


class ChoiceError(InputError):
    """The file may be valid, but the user must choose a layer, sheet or header row."""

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
