"""Where a server listens, and who may reach it there."""

import dataclasses
import os
import socket

import grpc

from wflgym._transport.credentials import Credentials
from wflgym._transport.endpoint import Endpoint
from wflgym.errors import InvalidArgumentError


def check_access(endpoint: Endpoint, credentials: Credentials, allow_unauthenticated: bool) -> None:
    if (endpoint.tls or credentials.ca) and not credentials.certificate:
        raise InvalidArgumentError(
            "Expected the server's certificate for TLS, but there is none. Pass tls_cert and tls_key."
        )
    if not (endpoint.is_local or credentials.token or credentials.ca or allow_unauthenticated):
        raise InvalidArgumentError(
            f"Anyone who can reach {endpoint} could use this server. "
            "Set WFLGYM_TOKEN, require client certificates with tls_client_ca, or pass allow_unauthenticated=True."
        )


def bind(server: grpc.Server, endpoint: Endpoint, credentials: Credentials) -> Endpoint:
    """Returns the endpoint as a client would write it."""
    try:
        if endpoint.socket_path and _is_in_use(endpoint.socket_path):
            raise RuntimeError
        if credentials.certificate:
            tls = grpc.ssl_server_credentials(
                [(credentials.key, credentials.certificate)], credentials.ca, require_client_auth=bool(credentials.ca)
            )
            port = server.add_secure_port(endpoint.address, tls)
        else:
            port = server.add_insecure_port(endpoint.address)
    except RuntimeError:
        raise InvalidArgumentError(
            f"Cannot listen on {endpoint}: it is in use, or is no address of this machine. "
            "Choose another, or port 0 for a free one."
        ) from None
    return (
        endpoint
        if endpoint.socket_path
        else dataclasses.replace(endpoint, port=port, tls=bool(credentials.certificate))
    )


def _is_in_use(path: str) -> bool:
    """gRPC would take the path from a live server."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        return os.path.exists(path) and probe.connect_ex(path) == 0
