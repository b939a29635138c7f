import pickle
import secrets

import grpc
import pytest

import wflgym
from hosted import Counter
from processes import CLI, csharp_server, run
from wflgym import errors
from wflgym._server.listening import check_access
from wflgym._transport.credentials import read_credentials
from wflgym._transport.endpoint import client_endpoint, parse_endpoint
from wire import call, reason

COUNTER = {"Counter-v0": Counter}


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    for name in ("ca", "other-ca", "server", "alice", "bob"):
        signed = (
            []
            if name.endswith("ca")
            else [
                "-CA",
                folder / "ca.crt",
                "-CAkey",
                folder / "ca.key",
                "-addext",
                "basicConstraints=CA:FALSE",
                "-addext",
                "subjectAltName=IP:127.0.0.1",
            ]
        )
        run(
            "openssl",
            "req",
            "-x509",
            "-newkey",
            "ec",
            "-pkeyopt",
            "ec_paramgen_curve:P-256",
            "-nodes",
            "-days",
            "2",
            "-subj",
            f"/CN={name}",
            "-keyout",
            folder / f"{name}.key",
            "-out",
            folder / f"{name}.crt",
            *signed,
        )
    return folder


def use(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(f"WFLGYM_{name.upper()}", str(value))


@pytest.mark.parametrize(
    "text, expected",
    [
        ("robot:1234", "robot:1234"),
        (" Robot ", "robot:50051"),
        (":7", "127.0.0.1:7"),
        ("7", "127.0.0.1:7"),
        ("localhost", "localhost:50051"),
        ("http://robot:1/", "robot:1"),
        ("grpc://robot", "robot:50051"),
        ("HTTPS://robot", "https://robot:50051"),
        ("grpcs://[::1]:2", "https://[::1]:2"),
        ("[::1]", "[::1]:50051"),
        ("::1", "[::1]:50051"),
        ("2001:db8::5", "[2001:db8::5]:50051"),
        ("dns:///robot:3", "robot:3"),
        ("unix:/run/a.sock", "unix:/run/a.sock"),
        ("unix:///run/a.sock", "unix:/run/a.sock"),
    ],
)
def test_endpoints_are_read_as_people_write_them(text, expected):
    assert str(client_endpoint(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "",
        "robot:",
        "robot:x",
        "robot:0",
        "robot:65536",
        "ftp://robot",
        "robot/path",
        "a b",
        "[robot]:1",
        "[::1",
        "unix:",
        "unix:/" + "a" * 200,
        "²",
        50051,
    ],
)
def test_malformed_endpoints_are_refused(text):
    with pytest.raises(errors.InvalidArgumentError, match="Expected"):
        client_endpoint(text)


def test_the_default_endpoint_comes_from_the_environment(monkeypatch):
    assert str(client_endpoint(None)) == "127.0.0.1:50051"
    use(monkeypatch, endpoint="robot:9")
    assert (str(client_endpoint(None)), str(client_endpoint(":8"))) == ("robot:9", "127.0.0.1:8")


def test_unix_sockets_and_localhost_work_with_both_servers(serve, tmp_path_factory):
    folder = tmp_path_factory.mktemp("s")
    with csharp_server(listen=f"unix:{folder}/cs") as server:
        assert "Pendulum-v1" in wflgym.list_environments(server.endpoint)
    for listen in (f"unix://{folder}/py", "localhost:0"):
        endpoint = serve(COUNTER, listen)
        with pytest.raises(errors.InvalidArgumentError, match="in use"):
            serve(COUNTER, endpoint)
        assert "Counter-v0" in wflgym.list_environments(endpoint)


def test_listening_beyond_loopback_needs_authentication_or_the_flag(monkeypatch, pem):
    everywhere = parse_endpoint("0.0.0.0:0")
    server = (pem / "server.crt", pem / "server.key")
    for credentials in (read_credentials(), read_credentials(None, *server)):
        with pytest.raises(errors.InvalidArgumentError, match="allow_unauthenticated"):
            check_access(everywhere, credentials, False)
    check_access(everywhere, read_credentials(), True)
    check_access(everywhere, read_credentials(pem / "ca.crt", *server), False)
    use(monkeypatch, token="secret")
    check_access(everywhere, read_credentials(), False)


def test_a_token_is_required_and_never_shown(serve, monkeypatch, caplog, capfd):
    token = secrets.token_hex(16)
    use(monkeypatch, token=token + "\n")
    endpoint = serve(COUNTER)
    with wflgym.make("Counter-v0", endpoint) as env:
        env.reset()
        env.step([0])
        shown = [
            repr(env),
            env.spec.to_json(),
            repr(pickle.dumps(env)),
            repr(vars(env._session.destination)),
            repr(read_credentials()),
        ]
    attempts = [({"token": wrong}, {}) for wrong in ("", token[:-1], token + "0", token + "é")]
    for variables, arguments in [
        *attempts,
        ({"token": token}, {"token": token}),
        ({}, {"endpoint": f"me:{token}@{endpoint}"}),
    ]:
        use(monkeypatch, **variables)
        with pytest.raises((errors.UnauthenticatedError, errors.InvalidArgumentError), match="WFLGYM_TOKEN") as caught:
            wflgym.make("Counter-v0", **{"endpoint": endpoint, **arguments})
        shown.append(str(caught.value))
    assert token[:-1] not in "".join([*shown, caplog.text, *capfd.readouterr()])


def test_the_python_client_meets_the_csharp_servers_token_and_mutual_tls(pem, monkeypatch):
    flags = ["--tls-cert", pem / "server.crt", "--tls-key", pem / "server.key", "--tls-client-ca", pem / "ca.crt"]
    with csharp_server(*flags, WFLGYM_TOKEN="secret") as server:
        use(monkeypatch, tls_ca=pem / "ca.crt", tls_cert=pem / "alice.crt", tls_key=pem / "alice.key")
        with pytest.raises(errors.UnauthenticatedError):
            wflgym.list_environments(server.endpoint)
        use(monkeypatch, token="secret")
        with wflgym.make("Pendulum-v1", server.endpoint) as env:
            env.reset()
            assert env.step([0])[0] in env.observation_space


def test_the_csharp_client_meets_the_python_servers_token_and_mutual_tls(serve, pem, monkeypatch):
    use(monkeypatch, token="secret", tls_ca=pem / "ca.crt", tls_cert=pem / "server.crt", tls_key=pem / "server.key")
    endpoint = serve(COUNTER)
    use(monkeypatch, tls_cert=pem / "alice.crt", tls_key=pem / "alice.key")
    assert endpoint.startswith("https://") and "Counter-v0" in run(CLI, "list", "--endpoint", endpoint)


def test_tls_refuses_plain_text_a_stranger_and_an_untrusted_server(serve, pem, monkeypatch):
    identity = {"tls_cert": pem / "server.crt", "tls_key": pem / "server.key"}
    encrypted, mutual = (
        serve(COUNTER, **identity, tls_client_ca=ca).removeprefix("https://") for ca in (None, pem / "ca.crt")
    )
    for endpoint, ca in [(encrypted, ""), (encrypted, pem / "other-ca.crt"), (mutual, pem / "ca.crt")]:
        use(monkeypatch, tls_ca=ca)
        with pytest.raises(errors.UnavailableError, match="TLS"):
            wflgym.list_environments(endpoint, timeout=0.3)
    assert "Counter-v0" in wflgym.list_environments(encrypted)


def test_a_session_belongs_to_its_client_certificate(serve, pem):
    endpoint = serve(
        COUNTER, tls_cert=pem / "server.crt", tls_key=pem / "server.key", tls_client_ca=pem / "ca.crt"
    ).removeprefix("https://")

    def channel_of(name):
        files = [(pem / file).read_bytes() for file in ("ca.crt", f"{name}.key", f"{name}.crt")]
        return grpc.secure_channel(endpoint, grpc.ssl_channel_credentials(*files), [("grpc.enable_http_proxy", 0)])

    with channel_of("alice") as alice, channel_of("bob") as bob:
        hers, his = (
            call(channel, "CreateSession", environment_id="Counter-v0", request_id="r" * 16).session_id
            for channel in (alice, bob)
        )
        assert hers != his and reason(lambda: call(bob, "Reset", session_id=hers, sequence=1)) == "SESSION_LOST"
        call(bob, "CloseSession", session_id=hers)
        assert call(alice, "Reset", session_id=hers, sequence=1).observations


def test_bad_tls_files_are_named(pem):
    for files, named in [
        ((pem / "missing.crt",), "missing.crt"),
        ((pem / "ca.key",), "ca.key"),
        ((None, pem / "alice.crt", pem / "bob.key"), "bob.key"),
        ((None, None, pem / "bob.key"), "certificate"),
        (((pem / "ca.key").read_text(),), "PEM text"),
    ]:
        with pytest.raises(errors.InvalidArgumentError, match=named):
            read_credentials(*files)
