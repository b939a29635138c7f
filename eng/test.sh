#!/usr/bin/env bash
# The one test command: installs what is missing, builds, lints and tests everything. Its last line is the count.
set -uo pipefail
cd "$(dirname "$0")/.." || exit
results=artifacts/test-results
rm -rf "$results"
mkdir -p "$results"

# A developer's own settings must not point a test at a real robot.
unset WFLGYM_ENDPOINT WFLGYM_TOKEN WFLGYM_TLS_CA WFLGYM_TLS_CERT WFLGYM_TLS_KEY

# Many processes share few cores, so idle threads must not spin, nor each Python compile its packages anew.
export DOTNET_ThreadPool_UnfairSemaphoreSpinLimit=0 OPENBLAS_NUM_THREADS=1
unset PYTHONDONTWRITEBYTECODE

# Runs a command as a named step, whose output is shown only if it fails.
step() {
  local name=$1 started=$SECONDS verdict=passed
  shift
  timeout --kill-after 10 900 "$@" >"$results/$name.log" 2>&1 </dev/null || verdict=failed
  [[ $verdict == passed ]] || tail -n 150 "$results/$name.log"
  echo "$name: $verdict in $((SECONDS - started)) s"
  touch "$results/$name.$verdict"
  [[ $verdict == passed ]]
}

# Lanes share one list of steps; making a step's folder claims it.
claim() {
  if mkdir "$results/$1.claimed" 2>/dev/null; then step "$@"; fi
}

test_project() {
  claim "$1" "artifacts/bin/$1/release/$1" -noColor -failSkips -result-junit "$results/$1.xml"
}

# A processor with AVX-512 would otherwise never round as most laptops do.
test_learners_at_256_bits() {
  local project=WflGym.Agents.Tests
  grep --quiet avx512f /proc/cpuinfo || return 0
  claim "$project.256" env DOTNET_EnableAVX512=0 "artifacts/bin/$project/release/$project" \
    -noColor -failSkips -result-junit "$results/$project.256.xml"
}

lane() {
  claim python eng/python-test.sh
  for project in tests/*.Tests; do
    test_project "${project#tests/}"
  done
  test_learners_at_256_bits
  claim packages eng/package-test.sh
  claim format dotnet csharpier check .
  claim lint eng/lint.sh
}

step install eng/install-tools.sh &
installing=$!
{ tail --pid "$installing" --follow /dev/null && step install-peers eng/peers-env.sh; } &
installing_peers=$!
step build dotnet build WflGym.sln --configuration Release -nodeReuse:false
built=$?
if wait "$installing" && ((built == 0)); then
  # It mostly waits for a robot that moves in real time, so it needs no core of its own.
  { tail --pid "$installing_peers" --follow /dev/null && step peers eng/peers-test.sh; } &
  lane &
  lane &
  wait
fi

python3 eng/tally.py "$results"
