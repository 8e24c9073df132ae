"""What a call raises. Each message is the library's own."""

__all__ = [
    "BadBytesError",
    "CautionWarning",
    "InternalError",
    "InvalidArgumentError",
    "NoEstimateError",
    "NoEstimateWarning",
    "NotFiniteError",
    "OrderWarning",
    "OutOfResourcesError",
    "PriceFileError",
    "PriceFileWarning",
    "RiskError",
]


class RiskError(ValueError):
    """The base of every error. `status` is the C library's number for it."""

    status = 1


class InvalidArgumentError(RiskError):
    """An argument is outside what the function accepts."""


class NotFiniteError(InvalidArgumentError):
    """The data hold an infinity, or a NaN that does not stand for a missing value."""

    status = 3


class OutOfResourcesError(RiskError):
    """The system refused memory or threads."""

    status = 4


class BadBytesError(RiskError):
    """Stored bytes are damaged, of another kind, or from a newer library."""

    status = 5


class InternalError(RiskError):
    """A fault in the library."""

    status = 7


class NoEstimateError(RiskError):
    """The call was right, but these data have no estimate. The message gives the reason."""

    status = 100


class PriceFileError(RiskError):
    """A file is unreadable or ambiguous. The message names the row, and any option that helps."""


class PriceFileWarning(UserWarning):
    """A file was read, but something in it is suspect."""


class NoEstimateWarning(UserWarning):
    """A frame's column or an array's option has no estimate. The others were computed."""


class OrderWarning(UserWarning):
    """The dates of the input do not run from oldest to newest, or one is repeated."""


class CautionWarning(UserWarning):
    """The result stands, but the input is probably not what was meant."""


def from_status(status: int, message: str) -> RiskError:
    """The error for a status of the C library."""
    kinds = (NotFiniteError, OutOfResourcesError, BadBytesError, InternalError)
    otherwise = NoEstimateError if status >= NoEstimateError.status else InvalidArgumentError
    error = next((kind for kind in kinds if kind.status == status), otherwise)(message)
    error.status = status
    return error


def invalid(name: str, value: object, accepted: str) -> InvalidArgumentError:
    """The error for `name` being `value` where it must be `accepted`."""
    return InvalidArgumentError(f"{name} is {value}; it must be {accepted}")
