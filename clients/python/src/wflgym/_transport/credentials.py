"""The token and the TLS files.

A token comes from the environment alone, because Gymnasium stores and prints keyword arguments.
"""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from wflgym.errors import InvalidArgumentError

_File = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Credentials:
    token: str = field(repr=False)
    ca: bytes | None = field(repr=False)
    certificate: bytes | None = field(repr=False)
    key: bytes | None = field(repr=False)


def read_credentials(ca: _File = None, certificate: _File = None, key: _File = None) -> Credentials:
    token = _variable("WFLGYM_TOKEN")
    # gRPC would refuse such a header too, but with an error that shows it.
    if not re.fullmatch("[!-~]*", token):
        raise InvalidArgumentError(
            "Expected visible ASCII characters in WFLGYM_TOKEN, but it has others. "
            "Make a token with: openssl rand -hex 32"
        )

    if not (ca or certificate or key):
        ca, certificate, key = (_variable(f"WFLGYM_TLS_{name}") for name in ("CA", "CERT", "KEY"))
    if key and not certificate:
        raise InvalidArgumentError(
            "Expected a TLS certificate with the key, but there is none. "
            "Give both, as in WFLGYM_TLS_CERT and WFLGYM_TLS_KEY."
        )
    credentials = Credentials(token, _read(ca), _read(certificate), _read(key or certificate))
    if ca or certificate:
        _check_files(ca, certificate, key or certificate)
    return credentials


def refuse_token_option(options: dict[str, object]) -> None:
    if "token" in options:
        raise InvalidArgumentError(
            "A token is not an argument, because arguments are stored and printed. Put it in WFLGYM_TOKEN."
        )


def _variable(name: str) -> str:
    return os.environ.get(name, "").strip()


def _read(path: _File) -> bytes | None:
    if not path:
        return None
    if "-----BEGIN" in str(path):
        raise InvalidArgumentError(
            "Expected the path of a PEM file for TLS, but got the PEM text. Save that to a file."
        )
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"Cannot read the TLS file '{path}': {error.strerror}. Correct its path.") from None


def _check_files(ca: _File, certificate: _File, key: _File) -> None:
    """gRPC reports a bad file only as a failed connection."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    expected = f"PEM certificates in '{ca}'"
    try:
        if ca:
            context.load_verify_locations(ca)
        expected = f"a PEM certificate in '{certificate}' and its unencrypted key in '{key}'"
        if certificate:
            context.load_cert_chain(certificate, key, password="")
    except ssl.SSLError as error:
        raise InvalidArgumentError(f"Expected {expected}, but loading failed with {error}. Check the files.") from None
