"""Tokens for SASL/OAUTHBEARER: from a file that the platform renews, or by OAuth 2's client credentials grant."""

import asyncio
import time
from functools import lru_cache
from pathlib import Path

from aiokafka.abc import AbstractTokenProvider

_REQUEST_SECONDS = 8
_USED_SHARE_OF_LIFETIME = 0.5
_UNSTATED_LIFETIME_SECONDS = 60


class TokenUnavailable(OSError):
    """No token could be had. To the Kafka client it is a failed connection, which it tries again."""


class TokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    """Gives each new connection a token. `source` is the token's file, or the token endpoint's address."""

    def __init__(
        self, source: Path | str, client_id: str | None, secret: str | None, scope: str | None, extensions: str | None
    ) -> None:
        self._source, self._scope = source, scope
        self._credentials = client_id or "", secret or ""
        self._extensions = dict(pair.strip().split("=", 1) for pair in extensions.split(",")) if extensions else {}
        self._token, self._renew_at = "", 0.0

    def extensions(self) -> dict[str, str]:
        return self._extensions

    async def token(self) -> str:
        if isinstance(self._source, Path):
            return await asyncio.to_thread(_read, self._source)
        if time.monotonic() >= self._renew_at:
            self._token, lifetime_seconds = await asyncio.to_thread(self._request, self._source)
            self._renew_at = time.monotonic() + _USED_SHARE_OF_LIFETIME * lifetime_seconds
        return self._token

    def _request(self, url: str) -> tuple[str, float]:
        import httpx

        form = {"grant_type": "client_credentials", **({"scope": self._scope} if self._scope else {})}
        try:
            # Plain HTTP is allowed on loopback only, and must not go through a proxy.
            answer = httpx.post(
                url, data=form, auth=self._credentials, timeout=_REQUEST_SECONDS, trust_env=url.startswith("https:")
            )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise TokenUnavailable(f"the OAuth token endpoint did not answer: {error!r}.") from None
        if answer.status_code != httpx.codes.OK:
            raise TokenUnavailable(
                f"the OAuth token endpoint answered {answer.status_code}. Check the client's id, secret and scope."
            )
        try:
            grant = answer.json()
            return str(grant["access_token"]), float(grant.get("expires_in", _UNSTATED_LIFETIME_SECONDS))
        except (ValueError, KeyError, TypeError):
            raise TokenUnavailable("the OAuth token endpoint's answer has no access_token.") from None


def _read(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8").strip()
    except (OSError, UnicodeError) as error:
        raise TokenUnavailable(f"the OAuth token in {file} cannot be read: {type(error).__name__}.") from None


token_provider = lru_cache(maxsize=1)(TokenProvider)
"""One provider for all clients with the same settings, so that they share a token."""
