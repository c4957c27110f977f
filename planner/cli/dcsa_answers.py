"""What `watch` does with plans in the DCSA format: printing their answers, or sending them."""

import json
from collections.abc import AsyncGenerator, AsyncIterable, Mapping, Sequence
from contextlib import aclosing, closing
from typing import TYPE_CHECKING, NamedTuple

from planner.cli.dcsa_options import credentials
from planner.cli.output import print_data
from planner.domain.errors import InputError
from planner.domain.plan import Plan
from planner.feeds.streams.sources import Say
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.wording import counted, listed

if TYPE_CHECKING:
    from planner.feeds.dcsa.answer import Answer

_TRIES_WITH_ONCE = 4


class AnswerFlags(NamedTuple):
    lines: Sequence[str] | None = None
    all_lines: bool = False
    send_to: str | None = None
    headers: Sequence[str] | None = None

    def check(self, output_format: str) -> None:
        if any(self) and output_format != "dcsa":
            raise InputError("--line, --all-lines, --send-to and --header need --format dcsa.")
        if self.lines and self.all_lines:
            raise InputError("Give --line or --all-lines, not both.")
        if self.headers and not self.send_to:
            raise InputError("--header needs --send-to.")
        if self.send_to and not (self.lines or self.all_lines):
            raise InputError("A carrier should not see the ships of others. Give --send-to with --line or --all-lines.")


async def answer_plans(
    plans: AsyncIterable[Plan], terminals: Mapping[str, TerminalFile], flags: AnswerFlags, say: Say, *, once: bool
) -> None:
    async with aclosing(_answers(plans, terminals, flags, say)) as answers:
        if flags.send_to is None:
            async for answer in answers:
                print_data(json.dumps(answer.body, ensure_ascii=False) + "\n")
            return

        from planner.feeds.dcsa.endpoint import Endpoint
        from planner.feeds.dcsa.sender import Sender

        with closing(Endpoint(flags.send_to, credentials(flags.headers))) as endpoint:
            sender = Sender(endpoint, say, max_tries=_TRIES_WITH_ONCE if once else None)
            await sender.send(answer.news async for answer in answers)
    if sender.errors:
        raise InputError(f"{endpoint.name} answered with {counted(sender.errors, 'error')}.")


def unknown_lines(plan: Plan, lines: Sequence[str] | None) -> list[str]:
    """A note if the plan has calls and none is of these lines, as after a slip of the pen."""
    known = {call.line for call in plan.berthings} | {call.line for call in plan.unplaced}
    if not lines or not known or {line.casefold() for line in lines} & {(line or "").casefold() for line in known}:
        return []
    return [
        f"No call is of the line {listed(lines)}. The plan has {listed(sorted(filter(None, known))) or 'no lines'}."
    ]


async def _answers(
    plans: AsyncIterable[Plan], terminals: Mapping[str, TerminalFile], flags: AnswerFlags, say: Say
) -> AsyncGenerator["Answer", None]:
    from planner.feeds.dcsa.answer import Answers

    by_terminal: dict[str, Answers] = {}
    async for plan in plans:
        if plan.terminal_id not in by_terminal:
            file = terminals.get(plan.terminal_id)
            by_terminal[plan.terminal_id] = Answers(
                unlocode=file.unlocode if file else None,
                facility_code=file.facility_code if file else None,
                lines=flags.lines or (),
                declines_unplaced=flags.send_to is not None,
            )
            for note in unknown_lines(plan, flags.lines):
                say(note)
        yield by_terminal[plan.terminal_id].to(plan)
