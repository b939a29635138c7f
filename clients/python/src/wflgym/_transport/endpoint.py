"""Addresses as people write them."""

import ipaddress
import os
import re
from dataclasses import dataclass

from wflgym.errors import InvalidArgumentError

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 50051
_LONGEST_SOCKET_PATH = 103
_SCHEME_USES_TLS = {"http": False, "grpc": False, "tcp": False, "https": True, "grpcs": True}
_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[\w.-]*))(?::(?P<port>\d{1,5}))?", re.ASCII)


@dataclass(frozen=True)
class Endpoint:
    host: str = DEFAULT_HOST
    port: int = DEFAULT_PORT
    socket_path: str = ""
    tls: bool = False

    @property
    def address(self) -> str:
        if self.socket_path:
            return f"unix:{self.socket_path}"
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_local(self) -> bool:
        try:
            return bool(self.socket_path) or self.host == "localhost" or ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    def __str__(self) -> str:
        return f"https://{self.address}" if self.tls else self.address


def client_endpoint(text: str | None) -> Endpoint:
    if text is None:
        text = os.environ.get("WFLGYM_ENDPOINT", "").strip() or DEFAULT_HOST
    endpoint = parse_endpoint(text)
    if endpoint.port == 0:
        raise InvalidArgumentError(
            f"Expected a port from 1 to 65535, but got {text!r}. Use the port that the server printed."
        )
    return endpoint


def parse_endpoint(text: str) -> Endpoint:
    if not isinstance(text, str):
        raise _malformed(text)
    rest = text.strip()
    if rest.lower().startswith("unix:"):
        return _parse_socket(rest[len("unix:") :].removeprefix("//"))
    if "@" in rest:
        raise InvalidArgumentError(
            "Expected an endpoint without credentials, but it has an '@'. Put the token in WFLGYM_TOKEN."
        )

    scheme, _, rest = rest.removeprefix("dns:///").rpartition("://")
    tls = _SCHEME_USES_TLS.get(scheme.lower() or "http")
    rest = rest.removesuffix("/")
    if _is_ipv6(rest):
        rest = f"[{rest}]"
    elif rest.isdigit():
        rest = f":{rest}"
    match = _HOST_AND_PORT.fullmatch(rest)
    if tls is None or not rest or not match or (match["ipv6"] and not _is_ipv6(match["ipv6"])):
        raise _malformed(text)
    port = int(match["port"] or DEFAULT_PORT)
    if port > 65535:
        raise _malformed(text)
    return Endpoint(match["ipv6"] or match["name"].lower() or DEFAULT_HOST, port, tls=tls)


def _parse_socket(path: str) -> Endpoint:
    path = path and os.path.abspath(path)
    if not 0 < len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH:
        raise InvalidArgumentError(
            f"Expected a socket path of 1 to {_LONGEST_SOCKET_PATH} bytes, but got {path!r}. "
            "Try 'unix:/tmp/wflgym.sock'."
        )
    return Endpoint(socket_path=path)


def _is_ipv6(text: str) -> bool:
    try:
        ipaddress.IPv6Address(text)
    except ValueError:
        return False
    return True


def _malformed(text: object) -> InvalidArgumentError:
    return InvalidArgumentError(
        f"Expected an endpoint, but got {text!r}. "
        "Write it as 'robot:50051', ':50051', 'https://robot', '[::1]:50051' or 'unix:/path'."
    )
