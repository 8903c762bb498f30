"""A fault on its way to the reader that knows where it lies."""

MOST_FAULTS = 50
_LONGEST_EXCERPT = 60


class Refusal(ValueError):
    """Why a value cannot be honoured. `path` leads from the thing being read to the field at fault."""

    def __init__(self, detail: str, *path: str | int) -> None:
        super().__init__(detail)
        self.detail = detail
        self.path = path


class PastLimit(Refusal):
    """The model is too large, so there is no use in looking for more faults."""


def quoted(text: str) -> str:
    """A user's text for a message: short, and with nothing in it that a terminal would obey."""
    return repr(text if len(text) <= _LONGEST_EXCERPT else text[:_LONGEST_EXCERPT] + "…")


def listed(names: list[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest
