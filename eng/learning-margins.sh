#!/usr/bin/env bash
# Runs every test that depends on learning with many seeds, at each vector width that this processor has, and prints
# those that fail. Run eng/test.sh first. Usage: eng/learning-margins.sh [SEEDS]
set -uo pipefail
cd "$(dirname "$0")/.." || exit
seeds=${1:-20}
site=$(eng/python-env.sh)
failures=0

# Each switch takes the widest vectors away.
switches=(NO_SWITCH DOTNET_EnableAVX)
grep --quiet avx512f /proc/cpuinfo && switches+=(DOTNET_EnableAVX512)

check() {
  local output
  output=$(env "$switch=0" "LEARNING_TEST_SEED=$seed" "$@" 2>&1) && return
  failures=$((failures + 1))
  echo "Seed $seed with $switch=0:"
  grep --after-context 3 --extended-regexp '\[FAIL\]|^E  |^FAILED' <<<"$output"
}

for switch in "${switches[@]}"; do
  for ((seed = 100; seed < 100 + seeds; seed++)); do
    for project in WflGym.Agents.Tests WflGym.Cli.Tests; do
      check "artifacts/bin/$project/release/$project" -noColor -trait DependsOn=learning
    done
    check "PYTHONPATH=$PWD/clients/python/src:$site" /usr/bin/python3 -m pytest clients/python \
      -q -p no:cacheprovider -m learning
  done
done

echo "$failures failure(s) over $seeds seed(s) and ${#switches[@]} widths"
((failures == 0))
