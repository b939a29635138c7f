#!/usr/bin/env bash
# Measures what --from saves on a claw with weaker, stickier and slower servos. Repeat the command to resume.
set -euo pipefail

results=${1:?usage: eng/warm-start.sh RESULTS, a folder for the runs}
wflgym=${WFLGYM:-wflgym}
target=(--env-set gain_scale=0.6 --env-set gear_friction=0.05 --env-set action_delay=0.05)
mkdir -p "$results"
echo 'goal = { metric = "success", window = 20, threshold = 0.9, stop = true }' >"$results/goal.toml"

train() {
  local run=$results/$1-$seed
  shift
  [[ -f $run/summary.json ]] && return
  [[ -f $run/checkpoint.json ]] && set -- "$@" --resume
  "$wflgym" train DClawTurn-v0 --agent wfl-q --set defaults_version=1 --seed "$seed" --out "$run" "$@" >"$run.log" 2>&1
}

field() {
  python3 -c 'import json, sys; print(json.load(sys.stdin).get(sys.argv[1]))' "$1"
}

echo "seed, the parent's successes in 10 on the target, episodes to the goal with --from, and from a fresh start"
for seed in 100 101 102 103 104; do
  train parent --episodes 100
  train warm --episodes 500 --config "$results/goal.toml" "${target[@]}" --from "$results/parent-$seed"
  train fresh --episodes 500 --config "$results/goal.toml" "${target[@]}"
  at_first=$("$wflgym" eval "$results/parent-$seed" "${target[@]}" --sample --json 2>/dev/null | field successes)
  warm=$(field goal_episode <"$results/warm-$seed/summary.json")
  fresh=$(field goal_episode <"$results/fresh-$seed/summary.json")
  echo "$seed, $at_first, $warm, $fresh"
done
