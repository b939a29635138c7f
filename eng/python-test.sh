#!/usr/bin/env bash
# Lints, type-checks and tests the Python package and examples. Build src/WflGym.Cli first. Arguments go to pytest.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-/usr/bin/python3}
site=$("$root/eng/python-env.sh")
export PYTHONPATH=$root/clients/python/src:$site

cd "$root"
"$python" -m flake8 --config clients/python/.flake8 .
(cd clients/python && PYTHONPATH=$site "$python" -m mypy --cache-dir "$root/artifacts/python/mypy")
eng/python-stubs.sh --check
"$python" -m pytest clients/python -q -p no:cacheprovider --junitxml artifacts/test-results/python.xml "$@"
