"""The token and the TLS files. They come from the environment alone, because Gymnasium stores and prints keyword arguments."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from wflgym.errors import InvalidArgumentError


@dataclass(frozen=True)
class Credentials:
    token: str = field(default="", repr=False)
    ca: bytes | None = field(default=None, repr=False)
    certificate: bytes | None = field(default=None, repr=False)
    key: bytes | None = field(default=None, repr=False)


def read_credentials() -> Credentials:
    token = os.environ.get("WFLGYM_TOKEN", "").strip()
    # gRPC would refuse such a header too, but with an error that shows it.
    if not (token.isascii() and token.isprintable()):
        raise InvalidArgumentError("Expected printable ASCII in WFLGYM_TOKEN, but it has other characters. Choose another token.")

    ca, certificate, key = (_read(f"WFLGYM_TLS_{name}") for name in ("CA", "CERT", "KEY"))
    if (certificate is None) != (key is None):
        raise InvalidArgumentError("Expected both WFLGYM_TLS_CERT and WFLGYM_TLS_KEY, but only one is set. Set both or neither.")
    if ca is not None or certificate is not None:
        _check_files(ca is not None, certificate is not None)
    return Credentials(token, ca, certificate, key)


def refuse_token_option(options: dict[str, object]) -> None:
    if "token" in options:
        raise InvalidArgumentError("A token is not an argument, because arguments are stored and printed. Put it in WFLGYM_TOKEN.")


def _read(variable: str) -> bytes | None:
    if not (path := os.environ.get(variable)):
        return None
    if "-----BEGIN" in path:
        raise InvalidArgumentError(f"Expected the path of a PEM file in {variable}, but it holds the PEM text. Save that to a file.")
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"Cannot read {path!r}: {error.strerror}. Correct {variable}.") from None


def _check_files(has_ca: bool, has_certificate: bool) -> None:
    """gRPC reports a bad file only as a failed connection."""
    context, expected = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), "PEM certificates in WFLGYM_TLS_CA"
    try:
        if has_ca:
            context.load_verify_locations(os.environ["WFLGYM_TLS_CA"])
        expected = "a PEM certificate in WFLGYM_TLS_CERT and its unencrypted key in WFLGYM_TLS_KEY"
        if has_certificate:
            context.load_cert_chain(os.environ["WFLGYM_TLS_CERT"], os.environ["WFLGYM_TLS_KEY"], password="")
    except ssl.SSLError as error:
        raise InvalidArgumentError(f"Expected {expected}, but loading failed with {error}. Check the files.") from None
