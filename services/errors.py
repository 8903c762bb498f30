"""Why the service cannot do what was asked, other than for bad input."""


class ServiceError(Exception):
    """The message is for the user."""


class UnknownKeyError(ServiceError):
    def __init__(self) -> None:
        super().__init__("Send a valid API key in the header 'Authorization: Bearer KEY'.")


class ScopeError(ServiceError):
    """The key is valid, but may not do this."""


class NotFoundError(ServiceError):
    pass


class ConflictError(ServiceError):
    """The thing exists, but not in a state that allows this."""


class LimitError(ServiceError):
    """A tenant is at a limit for now."""

    def __init__(self, limit: str, detail: str, retry_seconds: int) -> None:
        super().__init__(detail)
        self.limit = limit
        self.retry_seconds = retry_seconds


class UnavailableError(ServiceError):
    """Redis is down, full, or cannot write to its disk."""


class NoRoomError(UnavailableError):
    """Redis can be read, but takes nothing new."""


class DeniedError(UnavailableError):
    """Redis does not allow its user a command, a key or a channel."""


class UnsupportedError(UnavailableError):
    """The service cannot work with this server: it is too old, a cluster, or not to be trusted."""


class ArchiveError(UnavailableError):
    """The archive cannot give or take an object. Everything that is in Redis still works."""


class MissingObjectError(ArchiveError):
    """The archive answers, but has no object of that name."""
