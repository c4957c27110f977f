import asyncio
import json
from contextlib import closing

import pytest

from planner.domain.errors import InputError
from planner.feeds.dcsa.answer import Answers
from planner.feeds.dcsa.endpoint import Credentials, Endpoint
from planner.feeds.dcsa.sender import Sender
from tests.feeds.dcsa.partner import failure
from tests.feeds.dcsa.test_answer import berthing, declined, plan_of
from tests.feeds.running import run

ACCEPTED = 200, {}, {}


async def send(partner, *plans, **options):
    """Each plan after the first comes while the sender pauses."""
    answers, pauses, notes, due = Answers(), [], [], asyncio.Queue()

    async def news():
        yield answers.to(plans[0]).news
        for plan in plans[1:]:
            await due.get()
            yield answers.to(plan).news

    async def pause(seconds):
        pauses.append(seconds)
        due.put_nowait(None)
        await asyncio.sleep(0)

    with closing(Endpoint(partner.url, Credentials(lambda: "secret", headers={"X-Api-Key": "key"}))) as endpoint:
        await Sender(endpoint, notes.append, sleep=pause, **options).send(news())
    return pauses, "\n".join(notes)


def sent(partner):
    return [json.loads(request.body)["events"] for request in partner.asked]


async def test_an_answer_is_posted_with_its_token_and_headers(partner):
    partner.answers = [ACCEPTED]
    await send(partner, plan_of(berthing("A")))
    [request] = partner.asked
    assert json.loads(request.body) == Answers().to(plan_of(berthing("A"))).body
    names = "Authorization", "X-Api-Key", "API-Version", "Content-Type"
    assert [request.headers[name] for name in names] == ["Bearer secret", "key", "2.0.0", "application/json"]


async def test_a_subscriber_that_was_away_gets_what_holds_and_not_what_held_meanwhile(partner):
    partner.answers = [failure(503, "Away", Retry_After="90"), ACCEPTED]
    pauses, _ = await send(partner, plan_of(berthing("A"), berthing("B")), plan_of(berthing("A", berth_id="2")))
    _, events = sent(partner)
    assert pauses == [90]
    assert [event["portCallService"]["serviceLocation"]["locationName"] for event in events[:2]] == ["2", "2"]
    assert (len(events), declined(events)) == (4, [("B", "ARRI"), ("B", "DEPA")])


async def test_a_body_that_is_too_large_is_split(partner):
    partner.answers = [failure(413, "Too large"), ACCEPTED, ACCEPTED]
    await send(partner, plan_of(berthing("A"), berthing("B")))
    whole, first, second = sent(partner)
    assert first + second == whole


async def test_feedback_is_shown_with_its_call(partner):
    element = {"severity": "ERROR", "message": "Unknown call", "propertyPath": "$.events[2].terminalCall"}
    partner.answers = [(200, {}, {"feedbackElements": [element]})]
    _, notes = await send(partner, plan_of(berthing("A"), berthing("B")))
    assert 'says ERROR at $.events[2].terminalCall: Unknown call (call "B")' in notes


async def test_a_refusal_is_not_retried(partner):
    partner.answers = [failure(400, "No such subscription")]
    with pytest.raises(InputError, match="No such subscription"):
        await send(partner, plan_of(berthing("A")))
    assert len(partner.asked) == 1


async def test_with_a_limit_on_tries_what_went_unsent_is_counted(partner):
    partner.answers = [failure(500, "Oops")] * 9
    with pytest.raises(InputError, match="2 events went unsent"):
        await send(partner, plan_of(berthing("A")), max_tries=3)
    assert len(partner.asked) == 3


def test_sending_everyones_ships_must_be_asked_for(capsys, partner):
    done = run(capsys, "watch", "--format", "dcsa", "--send-to", partner.url, "--to", partner.url)
    assert (done.status, partner.asked) == (2, [])
    assert "--line or --all-lines" in done.err
