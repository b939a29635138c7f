"""The command line. The tool runs it for `gym:ID`, and reads its `error:` lines."""

import argparse
import ast
import contextlib
import json
import logging
import os
import platform
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import gymnasium

from wflgym._host.link import SPLIT_OPTION, Link
from wflgym._host.named_factory import NamedFactory, pop_switch
from wflgym._log import log
from wflgym._server.faults import summary, users_traceback
from wflgym._server.hosting import DEFAULT_LISTEN, start
from wflgym._server.limits import Limits
from wflgym._server.listening import check_access
from wflgym._server.suggestions import suggest
from wflgym._transport.credentials import Credentials, read_credentials
from wflgym._transport.endpoint import parse_endpoint
from wflgym._version import __version__
from wflgym.errors import InvalidArgumentError, NotFoundError, UnsupportedError, WflGymError

_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130
# Slurm and systemd send SIGTERM to a whole job, and the tool needs its environment until it has saved.
_TOOLS_GRACE_SECONDS = 15
_COMMANDS = ("serve", "list")


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit code."""
    try:
        given = _parse(sys.argv[1:] if arguments is None else list(arguments))
        if given.command == "list":
            print(*(name for name in gymnasium.registry if not name.startswith("WflGym/")), sep="\n")
        elif given.link:
            _serve_tool(given)
        else:
            _serve(given)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (InvalidArgumentError, NotFoundError, UnsupportedError) as error:
        return _fail(str(error), _BAD_INPUT)
    except WflGymError as error:
        return _fail(str(error), _FAILED)
    return 0


def _serve_tool(given: argparse.Namespace) -> None:
    link = Link(given.link)
    options = _read_json(given.options_json)
    may_split = pop_switch(options, SPLIT_OPTION)
    _log_to_standard_error()
    link.serve(_load(given.environments[0], options), may_split, _TOOLS_GRACE_SECONDS)


def _serve(given: argparse.Namespace) -> None:
    endpoint = parse_endpoint(given.listen)
    # A tool that has no link gives a token, apart from the WFLGYM_TOKEN that the user's code may need.
    tools_token = os.environ.pop("WFLGYM_HOST_TOKEN", "")
    credentials = Credentials(tools_token, None, None, None) if tools_token else read_credentials()
    check_access(endpoint, credentials, given.allow_unauthenticated)
    limits = Limits(expiry_seconds=given.expiry_seconds)
    options = _read_json(given.options_json) | dict(map(_read_setting, given.set))
    _log_to_standard_error()

    with contextlib.ExitStack() as cleanup:
        names = dict.fromkeys(given.environments)
        factories = [cleanup.enter_context(contextlib.closing(_load(name, options))) for name in names]
        server = cleanup.enter_context(start(factories, {}, endpoint, credentials, limits, main_thread=True))
        print(f"listening on {server.endpoint}", flush=True)
        server._wait(sigterm_delay=_TOOLS_GRACE_SECONDS if tools_token else 0)


def _load(name: str, options: dict[str, Any]) -> NamedFactory:
    try:
        return NamedFactory(name, options)
    except WflGymError:
        raise
    except gymnasium.error.DependencyNotInstalled as error:
        raise WflGymError(f"{name} needs a package that {sys.executable} lacks: {error}") from None
    except (Exception, SystemExit) as error:
        print(users_traceback(error), file=sys.stderr)
        raise WflGymError(f"{name} could not be made: its code raised {summary(error)}.") from None


def _read_json(text: str) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(options := json.loads(text), dict):
            return options
    raise InvalidArgumentError(f'Expected a JSON object after --options-json, but got {text!r}. Try {{"size": 8}}.')


def _read_setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals):
        raise InvalidArgumentError(f"Expected KEY=VALUE after --set, but got {text!r}. Try size=8.")
    for read in (json.loads, ast.literal_eval):
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            return key.strip(), read(value)  # type: ignore[operator]
    return key.strip(), float(value) if value in ("inf", "-inf") else value


def _fail(message: str, exit_code: int) -> int:
    sys.stdout.flush()
    print("error:", *message.splitlines(), file=sys.stderr, flush=True)
    return exit_code


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        return f"warning: {text}" if record.levelno == logging.WARNING else text


def _log_to_standard_error() -> None:
    """With a handler of its own, it shows once whatever the user's code does to the root logger."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    log.setLevel(logging.WARNING)
    log.propagate = False


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InvalidArgumentError(f"{message}. See `{self.prog} --help`.")


def _parse(arguments: list[str]) -> argparse.Namespace:
    if arguments and not arguments[0].startswith("-") and arguments[0] not in _COMMANDS:
        raise InvalidArgumentError(f"There is no command {arguments[0]!r}. {suggest(arguments[0], _COMMANDS)}")

    parser = _Parser(prog="python -m wflgym", description="Serves Gymnasium environments to WflGym's agents.")
    versions = f"wflgym {__version__} (Gymnasium {gymnasium.__version__}, Python {platform.python_version()})"
    parser.add_argument("--version", action="version", version=versions)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("list", help="print the ids that Gymnasium has registered")

    serve = commands.add_parser("serve", help="host environments until Ctrl-C or SIGTERM")
    serve.add_argument(
        "environments",
        nargs="+",
        metavar="ID",
        help="CartPole-v1, my_package:MyTask-v0, my_package.module:MyTask or ./task.py:MyTask",
    )
    serve.add_argument(
        "--listen", default=DEFAULT_LISTEN, metavar="HOST:PORT", help="port 0 picks a free one (default: %(default)s)"
    )
    serve.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an argument of the constructor; the value is JSON, a Python literal, or else text",
    )
    serve.add_argument("--options-json", default="{}", metavar="JSON", help="those arguments as one object")
    serve.add_argument(
        "--expiry-seconds",
        type=float,
        default=Limits().expiry_seconds,
        metavar="N",
        help="how long a silent client keeps its session (default: %(default)g)",
    )
    serve.add_argument(
        "--allow-unauthenticated", action="store_true", help="listen beyond loopback without WFLGYM_TOKEN"
    )
    serve.add_argument("--link", help=argparse.SUPPRESS)
    return parser.parse_args(arguments)
