"""The package's exceptions. Each also derives from the fitting built-in."""


class GraphCodesError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(GraphCodesError, ValueError):
    """An argument breaks a rule. The message names the argument, the rule and the value."""


class FormatError(InputError):
    """A file's content is damaged or ambiguous. The message names the file and the line."""


class UnsuitableError(InputError):
    """A method does not apply to this code, channel or model."""


class TooCostlyError(InputError):
    """The estimated work or memory passes a limit. The message gives the cost."""


class FileError(GraphCodesError, OSError):
    """A file cannot be opened, locked or written."""


class GraphCodesWarning(UserWarning):
    """Something is allowed, but probably not what was meant."""
