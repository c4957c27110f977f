"""Where compiled kernels are kept."""

import atexit
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path

_CORE = Path(__file__).parent
_PACKAGE = _CORE.parent
_DEFINES_KERNELS = re.compile(rb"^@(kernel|subroutine|inlined)$", re.MULTILINE)


@cache
def cache_folder(source_folder: Path) -> Path:
    """Named after every source that can be built into a kernel, since numba watches only the kernel's own file."""
    sources = [path.read_bytes() for folder in (_CORE, source_folder) for path in sorted(folder.glob("*.py"))]
    # Numba would load code without bounds checks from a cache even when they are asked for, and the reverse.
    settings = [(_PACKAGE / "problem.py").read_bytes(), os.environ.get("NUMBA_BOUNDSCHECK", "").encode()]
    digest = sha256(b"".join([*settings, *filter(_DEFINES_KERNELS.search, sources)])).hexdigest()
    return writable_root() / f"kernels-{digest[:16]}"


@cache
def writable_root() -> Path:
    for folder in _roots():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    # A folder of a known name in a shared place would let other users plant machine code.
    private = tempfile.mkdtemp(prefix="berth-planner-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _PACKAGE / "__pycache__"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():
        yield user_cache / "berth-planner"
