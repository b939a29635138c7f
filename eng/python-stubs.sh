#!/usr/bin/env bash
# Regenerates the Python package's protobuf stubs. With --check, fails if they are stale and changes nothing.
# It needs protoc 3.21 and mypy-protobuf: stubs refuse a runtime older than their generator, and the package supports 4.21.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
stubs=$root/clients/python/src/wflgym/v1
if [[ $# -gt 0 && $* != --check ]]; then
  echo "Expected no argument or --check, but got '$*'." >&2
  exit 2
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
protoc --proto_path="$root/protos" --proto_path="$root/clients/python/protos" --python_out="$work" --mypy_out="quiet:$work" \
  wflgym/v1/{spaces,values,errors,environment,agent,views}.proto
echo '"""Messages generated from protos/wflgym/v1 by eng/python-stubs.sh."""' >"$work/wflgym/v1/__init__.py"

if [[ $# -eq 0 ]]; then
  rm -rf "$stubs"
  cp -r "$work/wflgym/v1" "$stubs"
elif ! diff --recursive --brief --exclude=__pycache__ "$work/wflgym/v1" "$stubs" >&2; then
  echo "The Python stubs are stale. Run eng/python-stubs.sh and commit the result." >&2
  exit 1
fi
