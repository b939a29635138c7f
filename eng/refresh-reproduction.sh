#!/usr/bin/env bash
# Copies the summaries and figures of the sweeps in RESULTS, finished or not, to docs/results/reproduction/, and writes
# docs/results/claims.md from there.
set -euo pipefail

results=${1:?usage: eng/refresh-reproduction.sh RESULTS, where each experiment has a folder of its own name}
root=$(cd "$(dirname "$0")/.." && pwd)
wflgym=${WFLGYM:-$root/artifacts/bin/WflGym.Cli/release/wflgym}

for name in pendulum{,-readings} dclaw-{sim,real}{,-lab}; do
  report=$results/$name/report
  kept=$root/docs/results/reproduction/$name
  if [[ ! -f $results/$name/sweep.toml ]]; then
    echo "$name: no sweep in $results, so its results stay as they are"
    continue
  fi

  "$wflgym" report "$results/$name"
  rm -rf "$kept"
  mkdir -p "$kept"
  for file in "$report"/*.svg "$report"/{claims,claim_parts,unsettled,summary,runs,final_angles}.csv; do
    if [[ -f $file ]]; then cp "$file" "$kept"; fi
  done

  # What the report says above its table of claims.
  grep '^[^|]' "$report/claims.md" > "$kept/basis.txt"
done

python3 "$root/eng/reproduction-tables.py"
