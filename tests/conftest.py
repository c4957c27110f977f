import os
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.data.location import data_folder

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class PublicData:
    """The data folder. Joining a path to it skips the test if that path's data set is missing."""

    def __truediv__(self, path):
        folder, data_set = data_folder(), Path(path).parts[0]
        if not (folder / data_set).is_dir():
            pytest.skip(f"the data set {data_set} is not in {folder}; see docs/data.md")
        return folder / path


@pytest.fixture(scope="session")
def shared_data():
    """Real records and published instances, which their licences keep out of the repository."""
    return PublicData()


def pytest_terminal_summary(terminalreporter):
    """List the skipped tests by reason, also in the file where .ci/run collects those of all its steps."""
    tests_by_reason = defaultdict(list)
    for report in terminalreporter.stats.get("skipped", []):
        _, _, reason = report.longrepr
        tests_by_reason[reason.removeprefix("Skipped: ")].append(report.nodeid.partition("[")[0])
    if not tests_by_reason:
        return
    text = "".join(
        f"{len(tests)} skipped: {reason}\n" + "".join(f"    {test}\n" for test in sorted(set(tests)))
        for reason, tests in sorted(tests_by_reason.items())
    )
    terminalreporter.section("skipped, and why")
    terminalreporter.write(text)
    if path := os.environ.get("SKIPPED_TESTS_FILE"):
        with open(path, "a", encoding="utf-8") as file:
            file.write(text)
