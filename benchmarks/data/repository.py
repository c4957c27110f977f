"""Reads files at a pinned commit of a remote git repository, and downloads no others."""

import os
import subprocess
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

# Git would wait for ever for a password, which a host asks for when a repository is gone, or on a stalled connection.
_NO_WAITING = {"GIT_TERMINAL_PROMPT": "0", "GIT_HTTP_LOW_SPEED_LIMIT": "1", "GIT_HTTP_LOW_SPEED_TIME": "120"}
# A git hook sets these, and they would point every command at the project's own repository.
_OF_ANOTHER_REPOSITORY = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR")


class DataError(Exception):
    """A data set cannot be had as it was pinned."""


class Version(NamedTuple):
    committed_at: datetime
    content: bytes


def git(folder: Path, *arguments: str, lines: Iterable[str] = ()) -> bytes:
    environment = {name: value for name, value in os.environ.items() if name not in _OF_ANOTHER_REPOSITORY}
    try:
        done = subprocess.run(
            ["git", *arguments],
            cwd=folder,
            input="".join(f"{line}\n" for line in lines).encode(),
            env=environment | _NO_WAITING,
            capture_output=True,
        )
    except FileNotFoundError:
        raise DataError("git is not installed") from None
    if done.returncode:
        raise DataError(f"git {arguments[0]} failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


class Commit:
    """One commit, in a clone that starts without the contents of files. Git checks what arrives against its hash."""

    def __init__(self, url: str, commit: str, clone: Path) -> None:
        self._clone, self._name = clone, f"{url} at {commit[:7]}"
        if not clone.exists():
            git(clone.parent, "clone", "--quiet", "--bare", "--filter=blob:none", "--", url, clone.name)
        pinned = [each for each in git(clone, "rev-list", "--all").decode().split() if each.startswith(commit)]
        if len(pinned) != 1:
            raise DataError(f"{url} has {len(pinned) or 'no'} commits whose id begins with {commit}")
        self._id = pinned[0]

    @cached_property
    def _blob_by_path(self) -> dict[str, str]:
        entries = git(self._clone, "ls-tree", "-r", "-z", self._id).decode(errors="replace").split("\0")[:-1]
        return {path: head.split()[2] for head, _, path in (entry.partition("\t") for entry in entries)}

    def _blobs_at(self, ending: str) -> set[str]:
        return {blob for path, blob in self._blob_by_path.items() if f"/{path}".endswith(f"/{ending}")}

    def has(self, ending: str) -> bool:
        return bool(self._blobs_at(ending))

    def read(self, endings: Iterable[str]) -> dict[str, bytes]:
        """Files by the end of their path, which may be just their name."""
        blob_by_ending = {}
        for ending in endings:
            if len(blobs := self._blobs_at(ending)) != 1:
                raise DataError(f"{self._name} has {len(blobs) or 'no'} files named {ending}")
            blob_by_ending[ending] = blobs.pop()
        return dict(zip(blob_by_ending, self._contents(list(blob_by_ending.values())), strict=True))

    def versions(self, path: str) -> list[Version]:
        """Every version of a file up to this commit, oldest first."""
        options = ["--format=%ct", "--raw", "--no-abbrev", "--no-renames", "--diff-filter=AM", "--no-show-signature"]
        log = git(self._clone, "log", "--root", "--reverse", *options, self._id, "--", path).decode()
        times, blobs, seconds = [], [], 0
        for line in log.splitlines():
            if line.startswith(":"):
                times.append(datetime.fromtimestamp(seconds, UTC))
                blobs.append(line.split()[3])
            elif line:
                seconds = int(line)
        if not blobs:
            raise DataError(f"{self._name} has no files named {path}")
        return sorted(map(Version, times, self._contents(blobs)), key=lambda version: version.committed_at)

    def _contents(self, blobs: Sequence[str]) -> list[bytes]:
        if not blobs:
            return []
        # One request for all: left to itself, git would make one for each file.
        options = ["--quiet", "--no-tags", "--no-write-fetch-head", "--filter=blob:none", "--stdin"]
        git(self._clone, "config", "fetch.negotiationAlgorithm", "noop")
        git(self._clone, "fetch", *options, "origin", lines=set(blobs))
        output, contents, start = git(self._clone, "cat-file", "--batch", lines=blobs), [], 0
        for _ in blobs:
            header_end = output.index(b"\n", start)
            end = header_end + 1 + int(output[start:header_end].split()[2])
            contents.append(output[header_end + 1 : end])
            start = end + 1
        return contents
