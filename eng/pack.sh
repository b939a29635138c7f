#!/usr/bin/env bash
# Builds the tool for one platform, with .NET inside, as a wheel and an archive in WFLGYM_DIST or artifacts/dist.
# Usage: eng/pack.sh linux-x64|linux-arm64|win-x64|osx-arm64 [ARGUMENT OF dotnet publish...]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-/usr/bin/python3}
dist=${WFLGYM_DIST:-$root/artifacts/dist}

rid=${1:-}
if [[ ! $rid =~ ^(linux-x64|linux-arm64|win-x64|osx-arm64)$ ]]; then
  echo "Expected linux-x64, linux-arm64, win-x64 or osx-arm64, but got '$rid'. Try: eng/pack.sh linux-x64" >&2
  exit 2
fi
shift

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p "$dist"

version=$(sed -n 's/.*<Version>\(.*\)<.*/\1/p' "$root/Directory.Build.props")
name=wflgym-$version-$rid
dotnet publish "$root/src/WflGym.Cli" --runtime "$rid" --self-contained -p:PublishReadyToRun=true --output "$name" \
  --verbosity quiet -nodeReuse:false "$@"
cp "$root/LICENSE" "$name"

# It serves only LTTng, and links to a library that a wheel may not count on.
rm -f "$name/libcoreclrtraceptprovider.so"
tag=$("$python" "$root/eng/platform-tag.py" "$rid" "$name")

if [[ $rid == win-* ]]; then
  "$python" -m zipfile --create "$dist/$name.zip" "$name"
else
  tar --create --gzip --file "$dist/$name.tar.gz" "$name"
fi

# The pure wheel has no command, which would hide a .NET tool of the same name.
cp -r "$name/python/package" package
mv "$name" package/src/wflgym/_tool
cp "$root/clients/python/launcher/wflgym_tool.py" package/src
cat >>package/pyproject.toml <<'TOML'

[project.scripts]
wflgym = "wflgym_tool:main"

[tool.setuptools]
py-modules = ["wflgym_tool"]
TOML
echo 'graft src/wflgym/_tool' >package/MANIFEST.in
printf '[bdist_wheel]\nplat_name = %s\n' "$tag" >package/setup.cfg

# A Python that has the build's tools needs no index.
offline=$("$python" -c 'import setuptools, wheel; print("--no-build-isolation")' 2>/dev/null || true)
"$python" -m pip wheel --quiet --disable-pip-version-check --no-deps ${offline:+"$offline"} \
  --wheel-dir "$dist" ./package
ls "$dist/$name".* "$dist/wflgym-$version-py3-none-$tag.whl"
