"""What the command fetches, checks and leaves behind, and where its result is looked for."""

import pytest

from benchmarks.data import cranes, dbap, quay
from benchmarks.data.catalogue import DATA_SETS, DataSet
from benchmarks.data.checksums import checksum, published_checksums
from benchmarks.data.download import main
from benchmarks.data.location import VARIABLE, data_folder
from benchmarks.data.repository import Commit, git


def copy_of(commit_id, name="a.txt", repository="port/records"):
    return DataSet(repository, (commit_id,), lambda commit: commit.read([name]))


def test_the_pinned_version_is_taken_and_replaces_an_earlier_download(host, data):
    pinned = host.commit("port/records", {"in/a.txt": "1 2\r\n", "data.txt": "another file"})
    host.commit("port/records", {"in/a.txt": "changed since"})
    (data / "set").mkdir(parents=True)
    (data / "set" / "stale.txt").touch()
    assert main(["--host", host.url], {"set": copy_of(pinned)}, {"set/a.txt": checksum(b"1 2")}) == 0
    assert sorted(path.name for path in data.rglob("*")) == ["a.txt", "set"]
    assert (data / "set" / "a.txt").read_bytes() == b"1 2\r\n"


def test_only_the_wanted_files_are_fetched_and_all_at_once(host, tmp_path):
    wanted = {f"{number}.txt": str(number).encode() for number in range(40)}
    commit_id = host.commit("port/records", wanted | {"large.bin": "unwanted"})
    assert Commit(f"{host.url}/port/records", commit_id, tmp_path / "clone").read(wanted) == wanted
    assert host.requests < 10
    assert git(tmp_path / "clone", "rev-list", "--all", "--objects", "--missing=print").count(b"\n?") == 1


@pytest.mark.parametrize("checked", ["a.txt", "missing.txt"])
def test_a_set_that_differs_from_the_measured_copy_is_kept_aside(host, data, capsys, checked):
    data_sets = {"set": copy_of(host.commit("port/records", {"a.txt": "1 23"}))}
    assert main(["--host", host.url], data_sets, {f"set/{checked}": checksum(b"12 3")}) == 1
    assert f"Not the same as behind the published figures: {checked}." in capsys.readouterr().err
    assert [path.name for path in data.iterdir()] == ["set.differs"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"repository": "port/gone"}, "git clone failed: "),
        ({"commits": ("0" * 40,)}, "has no commits whose id begins with 0000000"),
        ({"convert": lambda commit: commit.read(["b.txt"])}, "has no files named b.txt"),
        ({"convert": lambda commit: commit.versions("b.txt")}, "has no files named b.txt"),
        ({"convert": lambda commit: commit.read(["twice.txt"])}, "has 2 files named twice.txt"),
        ({"convert": lambda commit: dbap.convert(commit, ["a"])}, "is not in the expected format"),
    ],
)
def test_a_set_that_fails_keeps_its_last_download_and_stops_no_other(host, data, capsys, change, message):
    good = copy_of(host.commit("port/records", {"a.txt": "2 1 5", "x/twice.txt": "1", "y/twice.txt": "2"}))
    (data / "bad").mkdir(parents=True)
    (data / "bad" / "a.txt").write_text("earlier")
    assert main(["--host", host.url], {"bad": good._replace(**change), "good": good}, {}) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.out.endswith("Failed: bad\n")
    assert [(data / name / "a.txt").read_text() for name in ("bad", "good")] == ["earlier", "2 1 5"]


def test_names_choose_the_sets(host, data, capsys):
    data_set = copy_of(host.commit("port/records", {"a.txt": "1"}))
    assert main(["--host", host.url, "two"], {"one": data_set, "two": data_set}, {}) == 0
    assert [path.name for path in data.iterdir()] == ["two"]
    with pytest.raises(SystemExit):
        main(["--host", host.url, "three"], {"one": data_set}, {})
    assert "there is no data set named three" in capsys.readouterr().err


def test_every_instance_has_a_checksum():
    paths = [
        *(f"dbap/{name}.txt" for name in dbap.INSTANCES),
        *(f"quay-benchmark/{name}.json" for name in quay.INSTANCES),
        *(f"cranes/{name}" for name in cranes.INSTANCES),
    ]
    assert set(paths) <= set(published_checksums())
    assert {path.partition("/")[0] for path in published_checksums()} <= set(DATA_SETS)


def test_the_variable_goes_before_the_download_and_that_before_a_copy_beside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    checkout, beside = tmp_path / "checkout", tmp_path / "shared" / "data"
    assert data_folder(checkout) == checkout / ".cache" / "data"
    beside.mkdir(parents=True)
    assert data_folder(checkout) == beside
    (checkout / ".cache" / "data").mkdir(parents=True)
    assert data_folder(checkout) == checkout / ".cache" / "data"
    monkeypatch.setenv(VARIABLE, str(tmp_path / "not yet made"))
    assert data_folder(checkout) == tmp_path / "not yet made"
