#!/usr/bin/env bash
# Rewrites the verdict tables, figures and summaries of docs/reproduction.md from the sweeps in RESULTS, finished or not.
set -euo pipefail

results=${1:?usage: eng/refresh-reproduction.sh RESULTS, the folder that holds pendulum, dclaw-sim and dclaw-real}
root=$(cd "$(dirname "$0")/.." && pwd)
wflgym=${WFLGYM:-$root/artifacts/bin/WflGym.Cli/release/wflgym}
page=$root/docs/reproduction.md
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

for name in pendulum dclaw-sim dclaw-real; do
  report=$results/$name/report
  kept=$root/docs/reproduction/$name
  if [[ ! -f $results/$name/sweep.toml ]]; then
    echo "$name: no sweep in $results, so its section stays as it is"
    continue
  fi

  "$wflgym" report "$results/$name"
  rm -rf "$kept"
  mkdir -p "$kept"
  for file in "$report"/*.svg "$report"/{claims,summary,runs,final_angles}.csv; do
    if [[ -f $file ]]; then cp "$file" "$kept"; fi
  done

  {
    cat "$report/claims.md"
    echo
    for figure in reward_plus{,_per_step} reward_minus{,_per_step} success final_angles; do
      if [[ -f $kept/$figure.svg ]]; then echo "![${figure//_/ }](reproduction/$name/$figure.svg)"; fi
    done
  } > "$scratch/section"
  sed -e "/^<!-- $name -->$/r $scratch/section" -e "/^<!-- $name -->$/,/^<!-- \/$name -->$/{/^<!--/!d}" "$page" > "$scratch/page"
  cp "$scratch/page" "$page"
done
