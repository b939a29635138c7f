#!/usr/bin/env bash
# Puts the real Gymnasium in artifacts/python/site, once, and prints that folder for PYTHONPATH.
# Debian 12 lacks Gymnasium, but Debian testing's package is pure Python. Without apt, it comes from pip.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-/usr/bin/python3}
site=$root/artifacts/python/site

# A private apt state leaves the machine's own sources, lists and packages as they are.
from_debian_testing() {
  local mirror options
  # shellcheck disable=SC2016 # apt expands the field.
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Identifier: Packages' 'Component: main' | grep -m1 '/debian/*$') || return
  mkdir -p "$work/lists/partial" "$work/cache" "$work/none"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror testing main" >"$work/sources.list"
  options=(-qq -o "Dir::Etc::sourcelist=$work/sources.list" -o "Dir::Etc::sourceparts=$work/none" -o "Dir::State::lists=$work/lists"
    -o "Dir::Cache=$work/cache" -o Acquire::Languages=none -o Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false
    -o "APT::Sandbox::User=$(id -un)")
  apt-get "${options[@]}" update &&
    (cd "$work" && apt-get "${options[@]}" download python3-gymnasium) &&
    dpkg -x "$work"/python3-gymnasium_*.deb "$work/package" &&
    mv "$work/package/usr/lib/python3/dist-packages" "$work/site"
}

from_pip() {
  "$python" -m pip install --quiet --no-deps --target "$work/site" 'gymnasium>=1.1,<2' farama-notifications
}

if [[ ! -d $site/gymnasium ]]; then
  mkdir -p "$root/artifacts/python"
  work=$(mktemp -d "$root/artifacts/python/download.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  { from_debian_testing || from_pip; } >&2 || {
    echo "Could not get Gymnasium from Debian testing or from pip. Check the network, then run this again." >&2
    exit 1
  }
  mv -T "$work/site" "$site"
fi
echo "$site"
