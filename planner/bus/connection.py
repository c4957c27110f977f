"""Where the broker is and how to get in."""

import logging
import re
import ssl
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from planner.bus.oauth import token_provider
from planner.domain.errors import InputError

EMBEDDED = "embedded"
MAX_RECORD_BYTES = 64 * 2**20
_PREFIX = "BERTH_PLANNER_"
REQUEST_TIMEOUT_MS = 20_000
_METADATA_MAX_AGE_MS = 60_000

# Without a handler, each of the client's retries would be printed beside our own account of the failure.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())


class BrokerUnavailable(InputError):
    """The broker did not answer, or did not let us in. Trying later may help."""


class KafkaSettings(BaseSettings):
    """Each field is also an environment variable. Secrets have no flag, since `ps` would show it."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True)

    kafka: str = "localhost:9092"
    topic_prefix: str = "berth"
    kafka_tls: bool = False
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_key_password: SecretStr | None = None
    kafka_key_password_file: Path | None = None
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = None
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_password_file: Path | None = None
    kafka_oauth_token_url: str | None = None
    kafka_oauth_token_file: Path | None = None
    kafka_oauth_scope: str | None = None
    kafka_oauth_extensions: str | None = None
    kafka_session_timeout_ms: int | None = Field(None, ge=2000, le=3_600_000)

    @field_validator("kafka")
    @classmethod
    def _is_a_list_of_addresses(cls, text: str) -> str:
        addresses = [address.strip() for address in text.split(",")]
        matches = [re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})", address) for address in addresses]
        if text != EMBEDDED and not all(match and 0 < int(match[1]) < 2**16 for match in matches):
            raise ValueError("expected HOST:PORT, or several with commas between, such as localhost:9092")
        return ",".join(addresses)

    @field_validator("topic_prefix")
    @classmethod
    def _can_start_a_topic_name(cls, text: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", text):
            raise ValueError("expected up to 200 letters, digits, dots, dashes and underscores")
        return text

    @field_validator("kafka_oauth_token_url")
    @classmethod
    def _keeps_the_secret_private(cls, text: str | None) -> str | None:
        if text and not re.match(r"https://[^/]|http://(127\.0\.0\.1|localhost|\[::1\])(:\d+)?(/|$)", text):
            raise ValueError("expected an https:// address, since the client's secret is sent to it")
        return text

    @field_validator("kafka_oauth_extensions")
    @classmethod
    def _is_a_list_of_pairs(cls, text: str | None) -> str | None:
        if text and not all(re.fullmatch(r" *[A-Za-z]+=[ -~]+", pair) for pair in text.split(",")):
            raise ValueError("expected NAME=VALUE, or several with commas between")
        return text

    @field_validator("kafka_sasl", mode="before")
    @classmethod
    def _in_any_case(cls, text: object) -> object:
        return text.upper() if isinstance(text, str) else text

    @classmethod
    def load(cls, **flags: Any) -> "KafkaSettings":
        """The environment's settings under the flags that were given, with every file that they name tried."""
        try:
            settings = cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            problem = error.errors()[0]
            name = str(problem["loc"][0])
            place = variable(name) if flags.get(name) is None else f"--{name.replace('_', '-')}"
            raise InputError(f"{place}: {problem['msg'].removeprefix('Value error, ')}.") from None
        settings.client_options()
        return settings

    def client_options(self) -> dict[str, Any]:
        """Arguments for any aiokafka client. Files are read anew, so a new client takes up a rotated secret."""
        return {
            "bootstrap_servers": self.kafka.split(","),
            "client_id": "berth-planner",
            "request_timeout_ms": REQUEST_TIMEOUT_MS,
            "metadata_max_age_ms": _METADATA_MAX_AGE_MS,
            **self.security_options(),
        }

    def producer_options(self) -> dict[str, Any]:
        return {**self.client_options(), "acks": "all", "max_request_size": MAX_RECORD_BYTES}

    def consumer_options(self) -> dict[str, Any]:
        return {
            **self.client_options(),
            "auto_offset_reset": "earliest",
            "enable_auto_commit": False,
            "isolation_level": "read_committed",
        }

    def security_options(self) -> dict[str, Any]:
        context, login = self._tls_context(), self._login()
        protocol = f"{'SASL_' if login else ''}{'SSL' if context else 'PLAINTEXT'}"
        return {"security_protocol": protocol, "ssl_context": context, **login}

    def _login(self) -> dict[str, Any]:
        password = read_secret("kafka_password", self.kafka_password, self.kafka_password_file)
        if self.kafka_sasl == "OAUTHBEARER":
            return self._oauth_login(password)
        if self.kafka_oauth_token_url or self.kafka_oauth_token_file:
            raise InputError(f"An OAuth token needs {variable('kafka_sasl')}=OAUTHBEARER.")
        parts = {"kafka_sasl": self.kafka_sasl, "kafka_username": self.kafka_username, "kafka_password": password}
        if self.kafka_sasl and self.kafka_username and password:
            return {
                "sasl_mechanism": self.kafka_sasl,
                "sasl_plain_username": self.kafka_username,
                "sasl_plain_password": password,
            }
        if any(parts.values()):
            missing = " and ".join(variable(name) for name, value in parts.items() if not value)
            raise InputError(f"A SASL login needs a mechanism, a username and a password: set {missing}.")
        return {}

    def _oauth_login(self, password: str | None) -> dict[str, Any]:
        url, file = self.kafka_oauth_token_url, self.kafka_oauth_token_file
        if bool(url) == bool(file) or (url and not (self.kafka_username and password)):
            raise InputError(
                f"OAUTHBEARER needs either {variable('kafka_oauth_token_file')}, or "
                f"{variable('kafka_oauth_token_url')} with the client's id in {variable('kafka_username')} and its "
                f"secret in {variable('kafka_password')}."
            )
        read_secret("kafka_oauth_token", None, file)
        provider = token_provider(
            file or url or "", self.kafka_username, password, self.kafka_oauth_scope, self.kafka_oauth_extensions
        )
        return {"sasl_mechanism": "OAUTHBEARER", "sasl_oauth_token_provider": provider}

    def _tls_context(self) -> ssl.SSLContext | None:
        if self.kafka_key_file and not self.kafka_cert_file:
            raise InputError(f"{variable('kafka_key_file')} needs its certificate: set {variable('kafka_cert_file')}.")
        if not (self.kafka_tls or self.kafka_ca_file or self.kafka_cert_file):
            return None
        try:
            context = ssl.create_default_context(cafile=self.kafka_ca_file)
        except OSError as error:
            raise InputError(
                f"{variable('kafka_ca_file')}: expected PEM certificates in {self.kafka_ca_file}: {error.strerror}."
            ) from None
        if self.kafka_cert_file:
            # With None, OpenSSL would ask for an encrypted key's password on the terminal.
            password = read_secret("kafka_key_password", self.kafka_key_password, self.kafka_key_password_file) or ""
            try:
                context.load_cert_chain(self.kafka_cert_file, self.kafka_key_file, password)
            except OSError as error:
                raise InputError(
                    f"{variable('kafka_cert_file')}: cannot use {self.kafka_cert_file} with the key in "
                    f"{self.kafka_key_file or 'the same file'}: {error.strerror}. Both must be PEM, and an "
                    f"encrypted key needs {variable('kafka_key_password')}."
                ) from None
        return context


def read_secret(name: str, value: SecretStr | None, file: Path | None) -> str | None:
    """The secret of the setting `name`, which is given either itself or as `name`_file."""
    if file is None:
        return value.get_secret_value() if value else None
    if value is not None:
        raise InputError(f"Set {variable(name)} or {variable(name)}_FILE, not both.")
    try:
        secret = file.read_text(encoding="utf-8").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{variable(name)}_FILE: cannot read {file}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{variable(name)}_FILE: {file} is not UTF-8 text.") from None
    if not secret:
        raise InputError(f"{variable(name)}_FILE: {file} is empty.")
    return secret


def variable(name: str) -> str:
    """The environment variable of a setting."""
    return f"{_PREFIX}{name.upper()}"
