"""The file of named users. It holds a hash of each token, never the token."""

import fcntl
import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Literal

import structlog
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from planner.domain.errors import InputError
from planner.messages.problems import explain

Role = Literal["reader", "planner"]
MAX_NAME_CHARACTERS = 64

_log = structlog.get_logger()


class User(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Annotated[str, Field(min_length=1, max_length=MAX_NAME_CHARACTERS)]
    role: Role
    token_sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class _Document(BaseModel):
    format: Literal[1] = 1
    users: list[User]


def _digest(token: bytes) -> str:
    """Tokens are 256 random bits, so a slow or salted hash would add nothing."""
    return hashlib.sha256(token).hexdigest()


def read_users(path: Path) -> list[User]:
    try:
        return _Document.model_validate_json(path.read_bytes()).users
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. `berth-planner users add` makes the users file.") from None
    except ValidationError as error:
        key, problem = explain(error)
        raise InputError(f"{path} is not a users file: {f'{key}: ' if key else ''}{problem}.") from None


def add_user(path: Path, name: str, role: Role) -> str:
    """Return the new token. It replaces the role and token of a user of that name."""
    if not (name.isprintable() and name == name.strip() and 0 < len(name) <= MAX_NAME_CHARACTERS):
        raise InputError(f"A user's name has 1 to {MAX_NAME_CHARACTERS} printable characters, and no outer spaces.")
    token = secrets.token_hex(32)
    with _editing(path) as users:
        users[name] = User(name=name, role=role, token_sha256=_digest(token.encode()))
    return token


def remove_user(path: Path, name: str) -> None:
    with _editing(path) as users:
        if users.pop(name, None) is None:
            raise InputError(f'{path} has no user "{name}".')


@contextmanager
def _editing(path: Path) -> Iterator[dict[str, User]]:
    """The file is replaced whole, since a service may read it at any moment. Editors take turns at its folder."""
    path = path.resolve() if path.is_symlink() else path
    try:
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            users = {user.name: user for user in read_users(path)} if path.exists() else {}
            yield users
            unfinished = path.with_name(f"{path.name}.unfinished")
            with unfinished.open("w", encoding="utf-8") as file:
                _copy_permissions(path, unfinished)
                file.write(_Document(users=list(users.values())).model_dump_json(indent=2) + "\n")
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _copy_permissions(old: Path, new: Path) -> None:
    """The owner too, or an edit by root would leave a file that the service cannot read."""
    if not old.exists():
        return new.chmod(0o600)
    status = old.stat()
    new.chmod(status.st_mode)
    for owner, group in (-1, status.st_gid), (status.st_uid, -1):
        with suppress(PermissionError):
            os.chown(new, owner, group)


class UserDirectory:
    """A users file, read again whenever it has changed. While it cannot be read, none of its users is let in."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._edition = self._edition_on_disk()
        self._users = read_users(path)

    def user_of(self, token: bytes) -> User | None:
        if (edition := self._edition_on_disk()) != self._edition:
            self._edition = edition
            try:
                self._users = read_users(self._path)
            except InputError as error:
                self._users = []
                _log.error("users_unreadable", cause=str(error))
        digest = _digest(token)
        return next((user for user in self._users if secrets.compare_digest(user.token_sha256, digest)), None)

    def _edition_on_disk(self) -> tuple[int, int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_ctime_ns, status.st_size
