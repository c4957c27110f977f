import pytest

from benchmarks.service_load import FLAT_RATIO, peak_memory_mb


@pytest.mark.soak
@pytest.mark.timeout(1800)
async def test_memory_is_flat_over_a_million_events():
    early, *_, late = await peak_memory_mb()
    assert late <= FLAT_RATIO * early
