"""How the way to the broker is read from flags and the environment."""

import pytest

from planner.bus.connection import KafkaSettings
from planner.domain.errors import InputError

LOGIN = {"SASL": "scram-sha-512", "USERNAME": "planner"}


@pytest.fixture
def load(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "secret").write_bytes(b" hunter2 \r\n")
    (tmp_path / "empty").write_bytes(b"\n")
    (tmp_path / "binary").write_bytes(b"\xff\xfe")

    def load(variables, **flags):
        for name, value in variables.items():
            monkeypatch.setenv(f"BERTH_PLANNER_KAFKA_{name}", value)
        return KafkaSettings.load(**flags)

    return load


def test_a_flag_outranks_the_environment(monkeypatch):
    monkeypatch.setenv("BERTH_PLANNER_KAFKA", "a:1")
    monkeypatch.setenv("BERTH_PLANNER_TOPIC_PREFIX", "port")
    settings = KafkaSettings.load(kafka="b:2, [::1]:3", topic_prefix=None)
    assert (settings.client_options()["bootstrap_servers"], settings.topic_prefix) == (["b:2", "[::1]:3"], "port")


@pytest.mark.parametrize(
    ("variables", "protocol"),
    [
        ({}, "PLAINTEXT"),
        ({"TLS": "true", "PASSWORD": ""}, "SSL"),
        ({**LOGIN, "PASSWORD": "hunter2"}, "SASL_PLAINTEXT"),
        ({**LOGIN, "PASSWORD": "hunter2", "TLS": "1"}, "SASL_SSL"),
    ],
)
def test_the_protocol_follows_from_what_is_set(load, variables, protocol):
    settings = load(variables)
    assert settings.client_options()["security_protocol"] == protocol
    assert "hunter2" not in repr(settings) + settings.model_dump_json()


def test_a_password_file_loses_only_its_line_end_and_is_read_again_for_each_client(load, tmp_path):
    settings = load({**LOGIN, "PASSWORD_FILE": "secret"})
    assert settings.client_options()["sasl_plain_password"] == " hunter2 "
    (tmp_path / "secret").write_text("rotated")
    assert settings.client_options()["sasl_plain_password"] == "rotated"


@pytest.mark.parametrize(
    ("variables", "flags", "message"),
    [
        ({}, {"kafka": "broker"}, "--kafka: expected HOST:PORT"),
        ({}, {"kafka": "broker:70000"}, "--kafka: expected HOST:PORT"),
        ({}, {"kafka": "kafka://me:hunter2@broker:9092"}, "--kafka: expected HOST:PORT"),
        ({}, {"topic_prefix": "my port"}, "--topic-prefix: expected up to 200 letters"),
        ({"TLS": "maybe"}, {}, "BERTH_PLANNER_KAFKA_TLS: "),
        ({"SASL": "kerberos"}, {}, "BERTH_PLANNER_KAFKA_SASL: .*SCRAM-SHA-512"),
        (LOGIN, {}, "set BERTH_PLANNER_KAFKA_PASSWORD"),
        ({"PASSWORD": "hunter2"}, {}, "set BERTH_PLANNER_KAFKA_SASL and BERTH_PLANNER_KAFKA_USERNAME"),
        ({**LOGIN, "PASSWORD": "hunter2", "PASSWORD_FILE": "secret"}, {}, "not both"),
        ({**LOGIN, "PASSWORD_FILE": "absent"}, {}, "PASSWORD_FILE: cannot read absent"),
        ({**LOGIN, "PASSWORD_FILE": "empty"}, {}, "empty is empty"),
        ({**LOGIN, "PASSWORD_FILE": "binary"}, {}, "not UTF-8"),
        ({"CA_FILE": "absent"}, {}, "CA_FILE: .*absent: No such file"),
        ({"CA_FILE": "secret"}, {}, "CA_FILE: expected PEM certificates"),
        ({"CERT_FILE": "secret"}, {}, "CERT_FILE: cannot use secret"),
        ({"KEY_FILE": "secret"}, {}, "set BERTH_PLANNER_KAFKA_CERT_FILE"),
    ],
)
def test_a_wrong_setting_is_named_and_no_secret_is_shown(load, variables, flags, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(variables, **flags)
    assert "hunter2" not in str(refusal.value)
