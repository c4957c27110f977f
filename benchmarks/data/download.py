"""python -m benchmarks.data [NAME...]: download the public data, convert it and check it. See docs/data.md."""

import argparse
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from python_calamine import CalamineError

from benchmarks.data.catalogue import OWN_FILES, DataSet
from benchmarks.data.checksums import differing_files
from benchmarks.data.files import Files
from benchmarks.data.location import VARIABLE, download_folder
from benchmarks.data.repository import Commit, DataError


def main(arguments: Sequence[str], data_sets: Mapping[str, DataSet], checksums: Mapping[str, str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"{VARIABLE} names another folder to fill.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(data_sets)}; all by default")
    parser.add_argument("--host", default="https://github.com", help="where OWNER/REPOSITORY is cloned from")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(data_sets):
        parser.error(f"there is no data set named {', '.join(sorted(unknown))}")
    folder, failed = download_folder(), []
    for name in options.names or data_sets:
        print(f"{name}: ", end="", flush=True)
        try:
            files = _converted(name, data_sets[name], options.host)
            print(_install(folder, name, files, checksums))
        except (DataError, OSError) as error:
            print("failed", flush=True)
            print(f"  {error}", file=sys.stderr)
            failed.append(name)
    print(f"Failed: {', '.join(failed)}" if failed else f"The data is in {folder}")
    return 1 if failed else 0


def _converted(name: str, data_set: DataSet, host: str) -> Files:
    url = f"{host.rstrip('/')}/{data_set.repository}"
    with TemporaryDirectory() as scratch:
        commits = [Commit(url, commit, Path(scratch) / "clone") for commit in data_set.commits]
        try:
            files = data_set.convert(*commits)
        except (ValueError, LookupError, TypeError, CalamineError) as error:
            raise DataError(f"a file of {url} is not in the expected format: {error!r}") from error
    return files | {path.name: path.read_bytes() for path in (OWN_FILES / name).glob("*")}


def _install(folder: Path, name: str, files: Files, checksums: Mapping[str, str]) -> str:
    """Put the set in place if it matches its checksums, and say what was checked."""
    aside = folder / f"{name}.differs"
    if differing := differing_files(name, files, checksums):
        _replace(aside, files)
        raise DataError(
            f"Not the same as behind the published figures: {', '.join(differing)}. "
            f"The set is in {aside}. To use it all the same, rename that to {name}."
        )
    _replace(folder / name, files)
    shutil.rmtree(aside, ignore_errors=True)
    checked = sum(f"{name}/{file}" in checksums for file in files)
    return f"{len(files)} files, of which {checked} have a checksum and match it"


def _replace(target: Path, files: Files) -> None:
    """The folder appears whole or not at all, since tests and benchmarks take it for complete."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=target.parent, prefix=".") as scratch:
        written = Path(scratch) / "new"
        written.mkdir()
        for name, content in files.items():
            (written / name).write_bytes(content)
        if target.exists():
            target.rename(Path(scratch) / "old")
        written.rename(target)
