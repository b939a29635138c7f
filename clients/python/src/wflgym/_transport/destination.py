"""Where a client's calls go."""

from wflgym._transport.credentials import read_credentials
from wflgym._transport.endpoint import client_endpoint
from wflgym._transport.line import Route
from wflgym.errors import InvalidArgumentError

DEFAULT_TIMEOUT = 10.0


class Destination:
    """A server and how to reach it, read from the environment once."""

    def __init__(self, endpoint: str | None, timeout: float) -> None:
        if not (isinstance(timeout, (int, float)) and 0 < timeout <= 1e6):
            raise InvalidArgumentError(
                f"Expected a timeout above 0 and up to 1e6 seconds, but got {timeout!r}. Leave it out for 10."
            )
        address = client_endpoint(endpoint)
        credentials = read_credentials()
        uses_tls = address.tls or credentials.ca or credentials.certificate
        self.name = str(address)
        self.timeout = float(timeout)
        self.route = Route(
            address.address if address.socket_path else f"dns:///{address.address}",
            (("authorization", f"Bearer {credentials.token}"),) if credentials.token else (),
            (credentials.ca, credentials.key, credentials.certificate) if uses_tls else None,
        )
