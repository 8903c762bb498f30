"""The way to the archive's folder or bucket. Here obstore's errors become the project's own."""

import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError
from obstore.store import LocalStore, S3Store

from services.errors import ArchiveError, MissingObjectError

_READ_SECONDS, _WRITE_SECONDS = 5, 600
_PAUSE_SECONDS = 1
_NAMES_IN_A_PAGE = 500
_S3_ERROR_CODE, _NO_BUCKET = re.compile(r"<Code>(\w+)</Code>"), "NoSuchBucket"

_log = logging.getLogger(__name__)


class ObjectStore:
    """Named objects that are written once. After a failure it refuses for a while, so that few requests wait."""

    def __init__(self, url: str) -> None:
        self._url, parts = url, urlsplit(url)
        self._folder = Path(unquote(parts.path)) if parts.scheme == "file" else None
        self._failure: str | None = None
        self._next_trial = 0.0

    def create(self) -> None:
        """Make the folder if there is none. A bucket must exist already."""
        if self._folder:
            with self._own_errors():
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                _sync(self._folder.parent)

    def put(self, name: str, data: bytes) -> None:
        """Return once the object would outlive a power cut."""
        with self._own_errors():
            # An upload in parts would leave them behind, unseen, if this process were killed.
            self._writer.put(name, data, use_multipart=False)
            if self._folder:  # obstore does not flush a file.
                for path in {self._folder / name, (self._folder / name).parent, self._folder}:
                    _sync(path)

    def get(self, name: str, start: int = 0, size: int | None = None) -> bytes:
        with self._own_errors():
            if size is None:
                return bytes(self._reader.get(name).bytes())
            return bytes(self._reader.get_range(name, start=start, length=size)) if size else b""

    def delete(self, name: str) -> None:
        with suppress(MissingObjectError), self._own_errors():
            if self._folder:  # obstore writes a file under this name first, and a killed process leaves it there.
                (self._folder / f"{name}#1").unlink(missing_ok=True)
            self._reader.delete(name)

    def pages_of_names(self, folder: str) -> Iterator[list[str]]:
        with self._own_errors():
            for page in self._reader.list(folder, chunk_size=_NAMES_IN_A_PAGE):
                yield [each["path"] for each in page]

    def warn(self, message: str, cause: str) -> None:
        _log.warning(message, extra={"archive": self._url, "cause": cause})

    @cached_property
    def _reader(self) -> Any:
        return self._opened(_READ_SECONDS)

    @cached_property
    def _writer(self) -> Any:
        return self._opened(_WRITE_SECONDS)

    def _opened(self, silent_seconds: float) -> Any:
        if self._folder:
            return LocalStore(self._folder)
        is_plain = any(os.environ.get(f"AWS_ENDPOINT{end}", "").startswith("http:") for end in ("", "_URL", "_URL_S3"))
        options: Any = {
            "connect_timeout": timedelta(seconds=2),
            "read_timeout": timedelta(seconds=silent_seconds),
            "timeout": timedelta(seconds=_WRITE_SECONDS),
            **({"allow_http": True} if is_plain else {}),
        }
        retries: Any = {"max_retries": 2, "retry_timeout": timedelta(seconds=2)}
        return S3Store.from_url(self._url, client_options=options, retry_config=retries)

    @contextmanager
    def _own_errors(self) -> Iterator[None]:
        if self._failure:
            if time.monotonic() < self._next_trial:
                raise ArchiveError(self._failure)
            self._next_trial = time.monotonic() + _READ_SECONDS  # One request at a time finds out whether it is back.
        try:
            yield
        except (BaseError, OSError, ValueError) as error:
            code = found[1] if (found := _S3_ERROR_CODE.search(str(error))) else ""
            if isinstance(error, FileNotFoundError) and code != _NO_BUCKET:
                self._failure = None
                raise MissingObjectError from error
            if not self._failure:
                # The rest of S3's reply can repeat the request, with its credentials.
                opening = re.split(r"[\n<]", str(error))[0].strip()
                self.warn("the archive failed", f"{opening} {code}".strip())
            fault = _fault(error, code)
            self._failure = f"The archive, which holds older jobs' models, results and histories, {fault}."
            self._next_trial = time.monotonic() + _PAUSE_SECONDS
            raise ArchiveError(self._failure) from error
        self._failure = None


def _fault(error: Exception, code: str) -> str:
    if code == _NO_BUCKET:
        return "is set to a bucket that does not exist"
    is_denied = isinstance(error, PermissionDeniedError | UnauthenticatedError | PermissionError)
    return "denies the service access" if is_denied else "cannot be reached"


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
