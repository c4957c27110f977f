"""Who may read, and who may publish."""

import secrets
from dataclasses import dataclass, field
from typing import Annotated, Literal

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, Field

from planner.web.users import Role, UserDirectory

Applying = Literal["allowed", "needs_token", "off"]
_BEARER = HTTPBearer(
    auto_error=False, scheme_name="token", description="A user's token, the read token or the write token."
)
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]


class Caller(BaseModel):
    """Whom a token stands for."""

    name: str | None = Field(description="Null for the read token, the write token, and no token.")
    role: Role
    applying: Applying = Field(description="Whether this token may publish events.")


@dataclass(frozen=True, eq=False)
class Access:
    """Tokens travel only in the Authorization header, which no browser adds by itself and no URL shows."""

    read_token: str | None = field(repr=False)
    write_token: str | None = field(repr=False)
    users: UserDirectory | None = None

    def caller(self, bearer: Bearer) -> Caller | None:
        """None for one who may not even read."""
        if _matches(bearer, self.write_token):
            return Caller(name=None, role="planner", applying="allowed")
        if self.users and bearer and (user := self.users.user_of(bearer.credentials.encode("latin-1"))):
            applying: Applying = "allowed" if user.role == "planner" else "needs_token"
            return Caller(name=user.name, role=user.role, applying=applying)
        if _matches(bearer, self.read_token) or not (self.read_token or self.users):
            return Caller(name=None, role="reader", applying="needs_token" if self._has_writers else "off")
        return None

    @property
    def _has_writers(self) -> bool:
        return bool(self.write_token or self.users)

    async def require_reader(self, bearer: Bearer) -> Caller:
        if (caller := self.caller(bearer)) is None:
            raise _unauthorised("a user's token or the read token" if self.users else "the read token")
        return caller

    async def require_planner(self, bearer: Bearer) -> Caller:
        if not self._has_writers:
            raise HTTPException(403, "Publishing is off, because the service was started without a write token.")
        caller = self.caller(bearer)
        if caller and caller.role == "planner":
            return caller
        if caller and caller.name:
            raise HTTPException(403, f"{caller.name} is a reader, and only a planner can change anything.")
        raise _unauthorised("a planner's token or the write token" if self.users else "the write token")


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


def _unauthorised(needed: str) -> HTTPException:
    detail = f"This needs {needed}, in the header Authorization: Bearer TOKEN."
    return HTTPException(401, detail, headers={"WWW-Authenticate": "Bearer"})
