#!/usr/bin/env bash
# Installs whatever the tests need beyond the .NET SDK and is not yet there. It is written for Debian 12.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(
  libmujoco2.2.2 chromium slurmctld slurmd slurm-client docker-compose shellcheck openssl git hostname util-linux
  protobuf-compiler mypy-protobuf flake8 mypy
  python3-{numpy,h5py,grpcio,protobuf,cloudpickle,typing-extensions,pytest,pip,setuptools,wheel,venv}
)
command -v npm >/dev/null || packages+=(nodejs npm)

if ! command -v apt-get >/dev/null; then
  echo "Expected Debian's apt-get, but found none. Run the tests on Debian 12, or in a container of it." >&2
  exit 1
fi

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done

if ((${#missing[@]})); then
  echo "Installing ${missing[*]}"
  as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
fi

for folder in eng examples/node; do
  (cd "$folder" && { npm ls >/dev/null 2>&1 || npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts; })
done
dotnet tool restore >/dev/null
eng/python-env.sh >/dev/null
