"""Errors that are the user's to cure."""


class InputError(Exception):
    """Input that cannot be used. Its text is the whole message: the file, the place, the cure."""


class Pruned(Exception):
    """Records that were deleted to free the disk. Its text is the whole message."""
