"""Checksums of the copies on which the published figures were measured."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from benchmarks.data.files import Files


def checksum(content: bytes) -> str:
    """SHA-256 that takes any run of white space for one space, so that line ends make no difference."""
    return hashlib.sha256(b" ".join(content.split())).hexdigest()


def published_checksums() -> dict[str, str]:
    """By a file's path in the data folder."""
    lines = Path(__file__).with_name("checksums.txt").read_text(encoding="ascii").splitlines()
    return {path: digest for digest, path in map(str.split, lines)}


def differing_files(data_set: str, files: Files, checksums: Mapping[str, str]) -> list[str]:
    """Those of the set that have a checksum, and do not match it or are missing."""
    return [
        name
        for (folder, _, name), digest in ((path.partition("/"), digest) for path, digest in checksums.items())
        if folder == data_set and (name not in files or checksum(files[name]) != digest)
    ]
