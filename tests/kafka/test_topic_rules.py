import re

import pytest

from planner.bus.topic_names import Topics
from planner.bus.topic_rules import TopicDescription, review


@pytest.mark.parametrize(("replicas", "in_sync", "cure"), [(1, 2, 1), (2, 3, 1), (3, 1, 2), (3, 4, 2)])
def test_the_cure_for_min_insync_replicas_is_itself_safe(replicas, in_sync, cure):
    def risks(value):
        topics, described = Topics("berth"), TopicDescription(1, replicas, {"min.insync.replicas": str(value)})
        return review(topics, dict.fromkeys(topics.all, described), replicas).risks

    assert set(re.findall(r"--add-config (\S+)", "\n".join(risks(in_sync)))) == {f"min.insync.replicas={cure}"}
    assert risks(cure) == []
