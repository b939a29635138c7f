#!/usr/bin/env bash
# Lints the contract, the scripts, the Docker files and the manual, and checks that the contract is compatible with its
# baseline. Build the tool first.
set -euxo pipefail
cd "$(dirname "$0")/.."
PATH=eng/node_modules/.bin:$PATH

buf lint protos
buf format protos --diff --exit-code
buf breaking protos --against protos/baseline.binpb
shellcheck eng/*.sh .ci/run
python3 eng/check-links.py
python3 eng/cli-reference.py --check
dockerfile-utils lint docker/Dockerfile
for target in simulator robot; do
  resolved=$(WFLGYM_TOKEN=token TARGET=$target docker-compose --file docker/compose.yaml config)
  grep --quiet "WFLGYM_ENDPOINT: $target:50051" <<<"$resolved"
done

# A project that the solution leaves out would escape the build and the formatter.
diff <(dotnet sln WflGym.sln list | grep csproj | sort) <(find src clients examples tests -name '*.csproj' | sort)
