#!/usr/bin/env bash
# Tests beside the real Stable-Baselines3, MuJoCo 3 and a current grpcio. Build the solution first.
set -euo pipefail
cd "$(dirname "$0")/.."
peers=$(eng/peers-env.sh)
tests=clients/python/tests
export PYTHONPATH=$PWD/clients/python/src OMP_NUM_THREADS=1

# The client and the server use a private layer of grpcio, so their tests run on this version too.
"$peers/bin/python" -m pytest "$tests"/peers/*.py "$tests/test_faults.py" "$tests/test_vector.py" \
  --deselect tests/test_faults.py::test_emulated -q -p no:cacheprovider --junitxml artifacts/test-results/peers.xml "$@"
