"""Named users, and the Host header."""

import os

import pytest

from planner.cli.main import main
from planner.domain.errors import InputError
from planner.web.hosts import host_names
from planner.web.users import UserDirectory, add_user, remove_user
from tests.web.hosting import READ_TOKEN, WRITE_TOKEN, bearer, open_site

CANCELLED = {"type": "cancelled", "call_id": "A"}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "users.json"


def users_command(capsys, *arguments):
    with pytest.raises(SystemExit) as ending:
        main(["users", *map(str, arguments)])
    return ending.value.code, capsys.readouterr().out


def test_the_command_keeps_names_and_roles_but_no_token(file, capsys):
    _, token = users_command(capsys, "add", "night shift", "--role", "planner", "--users", file)
    users_command(capsys, "add", "agents", "--users", file)
    assert users_command(capsys, "list", "--users", file) == (0, "planner  night shift\nreader   agents\n")
    assert UserDirectory(file).user_of(token.strip().encode()).name == "night shift"
    assert token.strip() not in file.read_text()
    assert [users_command(capsys, "remove", "agents", "--users", file)[0] for _ in range(2)] == [0, 2]


def test_an_edit_through_a_link_changes_the_file_itself_and_keeps_its_owner_and_mode(file):
    token, link = add_user(file, "agents", "reader"), file.with_name("link.json")
    link.symlink_to(file)
    file.chmod(0o640)
    owner = (1234, 5678) if os.geteuid() == 0 else (file.stat().st_uid, file.stat().st_gid)
    os.chown(file, *owner)
    remove_user(link, "agents")
    assert UserDirectory(file).user_of(token.encode()) is None
    assert (file.stat().st_uid, file.stat().st_gid, file.stat().st_mode & 0o777) == (*owner, 0o640)


async def test_a_reader_may_read_and_try_and_only_a_planner_may_change(file):
    reader, planner = add_user(file, "agents", "reader"), add_user(file, "night shift", "planner")
    async with open_site(write_token=None, users=UserDirectory(file)) as site:
        assert (await site.client.get("/terminals")).status_code == 401
        assert (await site.what_if(CANCELLED, headers=bearer(reader))).status_code == 200
        for route in ("events", "line-up?apply=true", "events/1/undo"):
            answer = await site.client.post(f"/terminals/port/{route}", headers=bearer(reader))
            assert (answer.status_code, answer.json()["detail"][:18]) == (403, "agents is a reader")
        assert (await site.publish(CANCELLED | {"by": "agents"}, token=planner)).status_code == 202
        async with site.stream(headers=bearer(planner)) as stream:
            pulse = await stream.next("pulse")
    assert site.adapter.senders == ["night shift"]
    assert (pulse["user"], pulse["role"], pulse["applying"]) == ("night shift", "planner", "allowed")


async def test_the_two_shared_tokens_work_beside_named_users_and_have_no_name(file):
    add_user(file, "agents", "reader")
    async with open_site(read_token=READ_TOKEN, users=UserDirectory(file)) as site:
        assert (await site.client.get("/me", headers=bearer(READ_TOKEN))).json()["role"] == "reader"
        assert (await site.publish(CANCELLED | {"by": "agents"}, token=WRITE_TOKEN)).status_code == 202
    assert site.adapter.senders == [None]


async def test_a_change_of_the_file_holds_at_once_and_a_damaged_file_lets_nobody_in(file):
    old = add_user(file, "night shift", "planner")
    async with open_site(users=UserDirectory(file)) as site:

        async def status_of(token):
            return (await site.client.get("/me", headers=bearer(token))).status_code

        new, other = add_user(file, "night shift", "planner"), add_user(file, "agents", "reader")
        assert [await status_of(token) for token in (old, new, other)] == [401, 200, 200]
        remove_user(file, "night shift")
        assert [await status_of(token) for token in (new, other)] == [401, 200]
        file.write_text("{")
        assert [await status_of(token) for token in (other, WRITE_TOKEN)] == [401, 200]


async def test_only_listed_names_and_loopback_pass_the_host_check():
    async with open_site(allowed_hosts=host_names(["Berths.example:443"])) as site:

        async def status_of(host, path="/terminals"):
            return (await site.client.get(path, headers={"Host": host})).status_code

        for host in ("berths.example", "BERTHS.example.:8000", "localhost:1", "[::1]:8000", site.address):
            assert await status_of(host) == 200
        for host in ("other.example", "berths.example.other.example", "localhost@other.example", ""):
            assert await status_of(host) == 400
        assert await status_of("other.example", "/readyz") == 200


async def test_without_a_list_any_host_passes(site):
    assert (await site.client.get("/terminals", headers={"Host": "proxy.example"})).status_code == 200


def test_a_host_that_is_no_name_is_refused():
    with pytest.raises(InputError, match="--allowed-host: expected a host name"):
        host_names(["https://berths.example"])
