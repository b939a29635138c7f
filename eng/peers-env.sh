#!/usr/bin/env bash
# Makes a Python with the real Stable-Baselines3, MuJoCo 3 and a current grpcio, once, and prints its folder.
# They come from conda-forge where micromamba is present, and else from pip.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
peers=$root/artifacts/python/peers
packages=(gymnasium stable-baselines3 grpcio protobuf pytest)

install() {
  if command -v micromamba >/dev/null; then
    micromamba create --yes --quiet --prefix "$peers" --override-channels --channel conda-forge \
      python=3.12 'mujoco-python=3' pytorch-cpu "${packages[@]}"
  else
    "${PYTHON:-/usr/bin/python3}" -m venv "$peers" && "$peers/bin/pip" install --quiet 'mujoco>=3,<4' "${packages[@]}"
  fi
}

if [[ ! -f $peers/.complete ]]; then
  rm -rf "$peers"
  install >&2 || {
    echo "Could not install Stable-Baselines3 and MuJoCo 3. Check the network, then run this again." >&2
    exit 1
  }
  touch "$peers/.complete"
fi
echo "$peers"
