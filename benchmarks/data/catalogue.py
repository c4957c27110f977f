"""The data sets: their repositories, pinned commits and conversions."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from benchmarks.data import barcelona, busan, cranes, dbap, quay, rio
from benchmarks.data.files import Files

OWN_FILES = Path(__file__).with_name("own")


class DataSet(NamedTuple):
    """`convert` is given the commits, in order. The files under own/ with the set's name are added to its result."""

    repository: str
    commits: tuple[str, ...]
    convert: Callable[..., Files]


DATA_SETS: Mapping[str, DataSet] = {
    "dbap": DataSet("elalla/DBAP", ("df1030af6615cc80cbbd8f21fccdad9c128b5754",), dbap.convert),
    "quay-benchmark": DataSet(
        "alberto-santini/berth-allocation-problems", ("203cc6d5636221356a3bcd8012f9cf54217cfb77",), quay.convert
    ),
    "cranes": DataSet(
        "juanfdata/bacasp_setup",
        ("e8eda86ec0435105ca313afe85987e4f4ab2cbd7", "20013070bc4292725b9d9349223974700aba8ac5"),
        cranes.convert,
    ),
    "busan": DataSet("starplatina0228/baipot", ("88fe239cd76f3400795f0d4216edc81c9268b4d8",), busan.convert),
    "barcelona": DataSet(
        "Xavi1250/BCN_TERMINALS_PROJECT", ("36ea747b570676641c165033558c75897cfe20fd",), barcelona.convert
    ),
    "rio": DataSet("Dalmocabral/praticagem_dashboard", ("9ea59bd",), rio.convert),
    "worked-example": DataSet("", (), dict),
}
