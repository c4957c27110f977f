"""Where the public data lies."""

import os
from pathlib import Path

VARIABLE = "BENCHMARK_DATA"
_CHECKOUT = Path(__file__).parents[2]


def download_folder(checkout: Path = _CHECKOUT) -> Path:
    """The folder that the environment names, or else one that git ignores."""
    return Path(os.environ.get(VARIABLE) or checkout / ".cache" / "data").absolute()


def data_folder(checkout: Path = _CHECKOUT) -> Path:
    """The download's folder or, while nothing is named or downloaded, a copy beside the checkout."""
    downloaded, beside = download_folder(checkout), checkout.parent / "shared" / "data"
    if os.environ.get(VARIABLE) or downloaded.is_dir() or not beside.is_dir():
        return downloaded
    return beside
