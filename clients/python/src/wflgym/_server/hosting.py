"""Starting and stopping the Python server."""

import atexit
import concurrent.futures
import os
import threading
from collections.abc import Callable, Iterable, Mapping

import grpc
import gymnasium

from wflgym._policy import Policy
from wflgym._server.agent_service import AgentService
from wflgym._server.environment_factory import EnvironmentFactory
from wflgym._server.environment_service import EnvironmentService
from wflgym._server.limits import Limits
from wflgym._server.listening import bind, check_access
from wflgym._server.routing import Router
from wflgym._server.sessions import SessionTable
from wflgym._server.signals import stopping_on_signals
from wflgym._server.threads import DaemonPool, MainThread, is_main_thread
from wflgym._transport import fork
from wflgym._transport.credentials import Credentials, read_credentials
from wflgym._transport.endpoint import DEFAULT_HOST, DEFAULT_PORT, Endpoint, parse_endpoint
from wflgym.errors import InvalidArgumentError, UnsupportedError
from wflgym.v1 import agent_pb2, environment_pb2

DEFAULT_LISTEN = f"{DEFAULT_HOST}:{DEFAULT_PORT}"
_CLOSING_SECONDS = 10


class Server:
    """A running server, from `wflgym.serve`. `endpoint` is its address, with the port that it got."""

    def __init__(
        self, server: grpc.Server, pool: DaemonPool, endpoint: str, tables: list[SessionTable], main: MainThread
    ) -> None:
        self.endpoint = endpoint
        self._server = server
        self._pool = pool
        self._tables = tables
        self._main = main
        self._process = os.getpid()
        self._lock = threading.Lock()
        self._closed = threading.Event()
        fork.protect(self)
        server.start()
        threading.Thread(target=self._expire_sessions, name="wflgym-expiry", daemon=True).start()
        atexit.register(self.close)

    def wait(self) -> None:
        """Serves until Ctrl-C, SIGTERM or `close`, and then closes. On the main thread it runs environments."""
        self._wait(sigterm_delay=0)

    def close(self) -> None:
        """Stops listening, lets hosted code that is running finish, and closes every environment."""
        if os.getpid() != self._process:
            return
        with self._lock:
            if self._closed.is_set():
                return
            self._closed.set()
            # Streams never end by themselves, so there is no grace period. Clients repeat what was cut.
            self._server.stop(None).wait(_CLOSING_SECONDS)
            closings = [closing for table in self._tables for closing in table.stop()]
            if is_main_thread():
                self._main.run_waiting_tasks()
            self._main.release()
            concurrent.futures.wait(closings, _CLOSING_SECONDS)
            self._pool.shutdown()
            atexit.unregister(self.close)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<wflgym.Server on {self.endpoint}>"

    def _wait(self, sigterm_delay: float) -> None:
        if not is_main_thread():
            self._closed.wait()
        elif not self._closed.is_set():
            with stopping_on_signals(self._main.release, _CLOSING_SECONDS, sigterm_delay):
                self._main.run()
        self.close()

    def _expire_sessions(self) -> None:
        while not self._closed.wait(self._tables[0].keep_alive_seconds):
            for table in self._tables:
                table.expire()


def serve(
    environments: Mapping[str, Callable[..., gymnasium.Env]] | None = None,
    listen: str = DEFAULT_LISTEN,
    *,
    agents: Mapping[str, Callable[..., Policy]] | None = None,
    limits: Limits = Limits(),
    tls_cert: str | os.PathLike[str] | None = None,
    tls_key: str | os.PathLike[str] | None = None,
    tls_client_ca: str | os.PathLike[str] | None = None,
    allow_unauthenticated: bool = False,
    main_thread: bool | None = None,
) -> Server:
    """Serves Gymnasium environments and policies on background threads, until the result is closed.

    With WFLGYM_TOKEN set, every client needs that token.
    If no TLS file is given, they are those of WFLGYM_TLS_CERT, WFLGYM_TLS_KEY and WFLGYM_TLS_CA.

    Args:
        environments: For each id, a function or class that makes an instance. Its keyword parameters are the options.
        listen: The address. Port 0 picks a free port.
        agents: For each algorithm, a `Policy` subclass, or a function with its parameters. The first is the default.
        limits: How much it accepts.
        tls_cert: The PEM file of the server's certificate. It turns TLS on.
        tls_key: The PEM file of that certificate's key.
        tls_client_ca: Require client certificates that the authority in this PEM file signed.
        allow_unauthenticated: Listen beyond loopback although neither a token nor client certificates are required.
        main_thread: Where environments run. By default one session at a time gets the main thread while that is in
            `Server.wait`, and any other gets a thread of its own. True puts all there, in turn, and False none.
    """
    are_named = all(isinstance(offered or {}, Mapping) for offered in (environments, agents))
    if not (environments or agents) or not are_named:
        raise InvalidArgumentError(
            "Expected environments or agents to serve, by name. Pass a dict such as {'MyTask-v0': make_my_env}."
        )
    if fork.parent_used_grpc:
        raise UnsupportedError(
            "A server cannot start in a process that was forked after gRPC was used. Use the 'spawn' start method."
        )
    endpoint = parse_endpoint(listen)
    credentials = read_credentials(tls_client_ca, tls_cert, tls_key)
    check_access(endpoint, credentials, allow_unauthenticated)
    factories = [EnvironmentFactory(name, create) for name, create in (environments or {}).items()]
    return start(factories, agents or {}, endpoint, credentials, limits, main_thread)


def start(
    factories: Iterable[EnvironmentFactory],
    agents: Mapping[str, Callable[..., Policy]],
    endpoint: Endpoint,
    credentials: Credentials,
    limits: Limits,
    main_thread: bool | None,
) -> Server:
    main = MainThread(main_thread)
    environment_service = EnvironmentService(factories, limits, main)
    agent_service = AgentService(agents, limits)
    router = Router(credentials.token)
    router.add(environment_pb2, environment_service)
    router.add(agent_pb2, agent_service)

    # Each session may hold a stream, a slow call, its repeat and a keep-alive at once. Threads start only on demand.
    calls = 4 * (limits.max_sessions + limits.max_agents) + 64
    pool = DaemonPool("wflgym-call", calls)
    options = [
        ("grpc.max_receive_message_length", limits.max_message_bytes),
        ("grpc.max_send_message_length", -1),
        ("grpc.so_reuseport", 0),  # Otherwise a second server would silently share the port.
        ("grpc.http2.max_ping_strikes", 0),
        ("grpc.keepalive_time_ms", 60_000),  # Frees the streams of a machine that has vanished.
        ("grpc.http2.max_pings_without_data", 0),
    ]
    server = grpc.server(pool, [router], maximum_concurrent_rpcs=calls, options=options)
    bound = bind(server, endpoint, credentials)
    return Server(server, pool, str(bound), [environment_service.sessions, agent_service.sessions], main)
