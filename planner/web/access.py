"""Who may read, and who may publish."""

import secrets
from dataclasses import dataclass, field
from typing import Annotated, Literal

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

Applying = Literal["allowed", "needs_token", "off"]
_BEARER = HTTPBearer(auto_error=False, scheme_name="token", description="The read token or the write token.")
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]


@dataclass(frozen=True, eq=False)
class Tokens:
    """Tokens travel only in the Authorization header, which no browser adds by itself and no URL shows."""

    read: str | None = field(repr=False)
    write: str | None = field(repr=False)

    def applying(self, bearer: Bearer) -> Applying:
        if not self.write:
            return "off"
        return "allowed" if _matches(bearer, self.write) else "needs_token"

    async def require_reader(self, bearer: Bearer) -> None:
        if self.read and not (_matches(bearer, self.read) or _matches(bearer, self.write)):
            raise _unauthorised("read")

    async def require_writer(self, bearer: Bearer) -> None:
        if not self.write:
            raise HTTPException(403, "Publishing is off, because the service was started without a write token.")
        if not _matches(bearer, self.write):
            raise _unauthorised("write")


async def require_same_origin(request: Request) -> None:
    """Refuse what a browser sends on behalf of another site. Other clients send neither header."""
    if (site := request.headers.get("sec-fetch-site")) is not None:
        foreign = site not in ("same-origin", "none")
    else:
        origin = request.headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2] != request.headers.get("host")
    if foreign:
        raise HTTPException(403, "Requests from other sites' pages are refused.")


def _matches(bearer: Bearer, token: str | None) -> bool:
    if bearer is None or not token:
        return False
    return secrets.compare_digest(bearer.credentials.encode("latin-1"), token.encode())


def _unauthorised(kind: str) -> HTTPException:
    detail = f"This needs the {kind} token, in the header Authorization: Bearer TOKEN."
    return HTTPException(401, detail, headers={"WWW-Authenticate": "Bearer"})
