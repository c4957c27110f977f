"""TLS, mutual TLS, SASL and ACLs, against a broker that enforces them."""

import json
import re
import threading
import time
from base64 import b64encode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs

import pytest
from confluent_kafka import admin

from tests.kafka.client import done, eventually
from tests.kafka.secured import CERTIFIED_USER, PASSWORD, PLAIN_USER

pytestmark = pytest.mark.kafka

OPERATIONS = Path(__file__).parents[2] / "docs" / "operations.md"
RESOURCES = {"Topic": "TOPIC", "Group": "GROUP", "TransactionalId": "TRANSACTIONAL_ID"}


def documented_rights(who):
    """(resource, name, operation), from the table that operators copy."""
    rows = [line.strip("|").split("|") for line in OPERATIONS.read_text().splitlines() if line.count("|") == 5]
    return [
        (RESOURCES[resource.strip()], name, re.sub(r"\B([A-Z])", r"_\1", operation.strip()).upper())
        for users, resource, names, operations in rows
        if f"`{who}`" in users
        for name in re.findall("`(.*?)`", names)
        for operation in operations.split(",")
    ]


def grant(deployment, user, rights):
    bindings = [
        admin.AclBinding(
            resource,
            deployment.prefix + name.removeprefix("berth").removesuffix("*"),
            "PREFIXED" if name.endswith("*") else "LITERAL",
            f"User:{user}",
            "*",
            operation,
            "ALLOW",
        )
        for resource, name, operation in rights
    ]
    done(deployment.client.admin.create_acls(bindings))
    wanted = admin.AclBindingFilter("ANY", None, "ANY", f"User:{user}", None, "ANY", "ANY")
    eventually(lambda: set(bindings) <= set(deployment.client.admin.describe_acls(wanted).result()), "the ACLs")


def environment(broker, **settings):
    """The variables of a client that trusts the broker's authority. Files are those beside the broker's data."""
    return {
        f"BERTH_PLANNER_KAFKA_{name.upper()}": str(broker.data.parent / value) if name.endswith("_file") else value
        for name, value in {"ca_file": "ca.pem", **settings}.items()
        if value is not None
    }


def scram_user(deployment, user, mechanism="SCRAM-SHA-512"):
    credential = admin.ScramCredentialInfo(admin.ScramMechanism[mechanism.replace("-", "_")], 4096)
    client = deployment.client.admin
    done(client.alter_user_scram_credentials([admin.UserScramCredentialUpsertion(user, credential, PASSWORD.encode())]))
    eventually(lambda: user in client.describe_user_scram_credentials().result(), "the user")
    return {"sasl": mechanism, "username": user, "password_file": "password"}


@pytest.fixture
def run_at(broker, command, monkeypatch):
    def run_at(listener, settings, *arguments):
        with monkeypatch.context() as patch:
            for name, value in environment(broker, **settings).items():
                patch.setenv(name, value)
            return command(broker.addresses[listener], *arguments)

    return run_at


CERTIFICATE = {"cert_file": "client.pem", "key_file": "client.key", "key_password": PASSWORD}
PLAIN = {"sasl": "PLAIN", "username": PLAIN_USER, "password": PASSWORD}


@pytest.mark.parametrize("listener", ["LOGIN", "MUTUAL"])
def test_the_service_works_with_the_documented_acls_and_logs_no_secret(two_terminals, broker, listener):
    deployment = two_terminals
    settings = scram_user(deployment, deployment.prefix) if listener == "LOGIN" else CERTIFICATE
    grant(deployment, settings.get("username", CERTIFIED_USER), documented_rights("serve"))
    secrets = {"BERTH_PLANNER_READ_TOKEN": "made-up-read-token", "BERTH_PLANNER_WRITE_TOKEN": "made-up-write-token"}
    variables = {**environment(broker, **settings), **secrets, "BERTH_PLANNER_LOG_LEVEL": "debug"}
    serve = deployment.start(broker.addresses[listener], variables)

    assert does_all_its_work(deployment, serve)
    deployment.assert_undisturbed(rejected=1)
    assert serve.stop() == 0
    assert not [secret for secret in (PASSWORD, "PRIVATE KEY", *secrets.values()) if secret in serve.log]


def does_all_its_work(deployment, serve):
    """Whether it plans events of every input topic and rejects a record, before it fails at anything."""
    pin = b'{"type": "unpinned", "event_id": "1", "terminal_id": "north", "call_id": "call-4", "occurred_at": "%s"}'
    deployment.send([*deployment.events(4), pin % b"2026-03-02T00:00:00Z"])
    deployment.client.produce("etas", [b"not an event"])

    def has_failed():
        return serve.process.poll() is not None or serve.logged("reconnecting")

    def has_worked():
        return (
            deployment.seen("rejected") and deployment.seen("kpis") and not deployment.shortfalls() and serve.is_ready()
        )

    eventually(lambda: has_failed() or has_worked(), lambda: f"the service to work or to fail:\n{serve.log}")
    return not has_failed()


@pytest.mark.soak
@pytest.mark.parametrize("right", documented_rights("serve"), ids=" ".join)
def test_the_service_needs_each_documented_acl_and_says_so(two_terminals, broker, right):
    deployment = two_terminals
    settings = scram_user(deployment, deployment.prefix)
    grant(deployment, deployment.prefix, set(documented_rights("serve")) - {right})
    # With a plan already published, the service has one to read back.
    deployment.send(deployment.events(4))
    earlier = deployment.start()
    deployment.settle()
    earlier.stop()
    serve = deployment.start(broker.addresses["LOGIN"], environment(broker, **settings))

    assert not does_all_its_work(deployment, serve)
    eventually(lambda: re.search("Authorization|ACL", serve.log), lambda: f"the cause in {serve.log}", seconds=10)


def test_each_command_works_with_its_documented_acls_and_not_with_anothers(deployment, run_at, tmp_path):
    deployment.add_made_up_terminals("north")
    events = tmp_path / "events.jsonl"
    events.write_bytes(b"\n".join(deployment.events(4)))
    arguments = {"topics": ["topics", "--partitions", 1], "send": ["send", events], "watch": ["watch", "--once"]}
    users = {name: scram_user(deployment, f"{deployment.prefix}-{name}", "SCRAM-SHA-256") for name in arguments}
    for name, settings in users.items():
        grant(deployment, settings["username"], documented_rights(name))

    status, _, said = run_at("LOGIN", users["send"], "topics")
    assert status == 2
    assert "Ask a Kafka admin" in said
    for name in arguments:
        status, _, said = run_at("LOGIN", users[name], *arguments[name])
        assert (status, "Warning" in said) == (0, False), said
    assert len(deployment.client.records("etas")) == 2

    deployment.client.produce("plans", [None], key="north")
    for name, advice in {"send": "Write ACL", "watch": "Read ACL"}.items():
        status, _, said = run_at("LOGIN", users["topics"], *arguments[name])
        assert status == 2
        assert advice in said


@pytest.mark.parametrize(("listener", "settings"), [("TLS", {}), ("LOGIN", PLAIN)])
def test_tls_alone_and_a_plain_login_get_in(deployment, run_at, listener, settings):
    grant(deployment, PLAIN_USER, documented_rights("topics"))
    assert run_at(listener, settings, "topics", "--partitions", 1)[0] == 0


@pytest.mark.parametrize(
    ("listener", "settings", "cause"),
    [
        ("TLS", {"ca_file": None}, "expects TLS"),
        ("TLS", {"ca_file": "other-ca.pem"}, "certificate is not trusted"),
        ("TLS", {"ca_file": None, "tls": "true"}, "certificate is not trusted"),
        ("PLAINTEXT", {}, "expects TLS"),
        ("MUTUAL", {}, "client certificate"),
        ("MUTUAL", {**CERTIFICATE, "key_password": None}, "encrypted key needs"),
        ("LOGIN", {}, "SASL login"),
        ("LOGIN", {**PLAIN, "password": f"not {PASSWORD}"}, "refused the username or the password"),
        ("LOGIN", {**PLAIN, "sasl": "SCRAM-SHA-512"}, "refused the username or the password"),
    ],
)
def test_a_refused_connection_is_explained(run_at, listener, settings, cause):
    status, _, said = run_at(listener, settings, "topics")
    assert status == 2
    assert cause in said
    assert PASSWORD not in said


def test_a_certificate_for_another_name_is_refused(broker, command, monkeypatch):
    for name, value in environment(broker).items():
        monkeypatch.setenv(name, value)
    status, _, said = command(broker.addresses["TLS"].replace("127.0.0.1", "localhost"), "topics")
    assert status == 2
    assert "Hostname mismatch" in said


def unsigned_token(user, lifetime_seconds):
    now = int(time.time())
    parts = [{"alg": "none"}, {"sub": user, "iat": now - 7200, "exp": now + lifetime_seconds}]
    return "".join(urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts)


@pytest.fixture
def token_endpoint(prefix):
    """The address of an OAuth server that knows one client, and the forms that it has been sent."""
    forms = []

    class Endpoint(BaseHTTPRequestHandler):
        def do_POST(self):
            forms.append(parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            is_known = self.headers["Authorization"] == f"Basic {b64encode(f'{prefix}:{PASSWORD}'.encode()).decode()}"
            self.send_response(200 if is_known else 401)
            self.end_headers()
            self.wfile.write(json.dumps({"access_token": unsigned_token(prefix, 3600), "expires_in": 3600}).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Endpoint) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/token", forms
        server.shutdown()


def test_the_service_logs_in_with_oauth_client_credentials(two_terminals, broker, run_at, token_endpoint):
    deployment, (url, forms) = two_terminals, token_endpoint
    settings = {"sasl": "oauthbearer", "oauth_token_url": url, "username": deployment.prefix, "password": PASSWORD}
    settings |= {"oauth_scope": "kafka", "oauth_extensions": "logicalCluster=one, identityPoolId=two"}
    grant(deployment, deployment.prefix, documented_rights("serve"))
    serve = deployment.start(broker.addresses["LOGIN"], environment(broker, **settings))

    assert does_all_its_work(deployment, serve)
    assert forms[0] == {"grant_type": ["client_credentials"], "scope": ["kafka"]}
    # Its dozens of connections share a token. The first two are made at the same time.
    assert len(forms) <= 2
    assert PASSWORD not in serve.log
    status, _, said = run_at("LOGIN", {**settings, "password": "wrong"}, "topics")
    assert (status, "token endpoint answered 401" in said) == (2, True)


def test_an_oauth_token_is_read_from_its_file_each_time(deployment, run_at, tmp_path):
    grant(deployment, deployment.prefix, documented_rights("topics"))
    settings = {"sasl": "OAUTHBEARER", "oauth_token_file": tmp_path / "token"}
    settings["oauth_token_file"].write_text(unsigned_token(deployment.prefix, -3600))
    status, _, said = run_at("LOGIN", settings, "topics")
    assert (status, "refused the OAuth token" in said) == (2, True), said
    settings["oauth_token_file"].write_text(unsigned_token(deployment.prefix, 3600))
    assert run_at("LOGIN", settings, "topics", "--partitions", 1)[0] == 0
