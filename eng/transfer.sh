#!/usr/bin/env bash
# Measures how policies from three simulators do on an emulated claw with stiff gears. The emulator runs in real time,
# so this takes about 45 minutes. Repeat the command to resume.
set -euo pipefail

results=${1:?usage: eng/transfer.sh RESULTS, a folder for the runs}
wflgym=${WFLGYM:-wflgym}
fitted=$results/fitted.toml
mkdir -p "$results"

started=()
trap stop EXIT

# The latest goes first, so that the server releases the servos while the emulator still answers.
stop() {
  for process in "${started[@]}"; do
    kill "$process" || true
    wait "$process" || true
  done
}

# Starts a command, and waits for it to print some words.
start() {
  local words=$1 log=$results/$2.log
  shift
  : >"$log"
  "$wflgym" "$@" >"$log" 2>&1 </dev/null &
  started=("$!" "${started[@]}")
  until grep --quiet "$words" "$log"; do
    kill -0 "$!"
    sleep 1
  done
}

train() {
  local run=$results/$1-$seed
  shift
  [[ -f $run/summary.json ]] && return
  [[ -f $run/checkpoint.json ]] && set -- "$@" --resume
  "$wflgym" train DClawTurn-v0 --agent wfl-q --seed "$seed" --out "$run" "$@" >"$run.log" 2>&1
}

successes() {
  local run=$results/$1-$seed
  if [[ ! -s $run.json ]]; then
    "$wflgym" eval "$run" --endpoint "$endpoint" --episodes 10 --sample --json >"$run.json" 2>"$run.err"
  fi
  python3 -c 'import json, sys; print(json.load(sys.stdin)["successes"])' <"$run.json"
}

start "emulating on" emulate --write-config "$results/robot.toml" --friction 0.11
start "listening on" serve --robot "$results/robot.toml" --listen 127.0.0.1:0
endpoint=$(sed -n 's/^listening on //p' "$results/serve.log")
if [[ ! -f $fitted ]]; then
  "$wflgym" robot excite --endpoint "$endpoint" --record "$results/excite-v0" >"$results/excite.log" 2>&1
  "$wflgym" fit "$results/excite-v0" --out "$fitted" >"$results/fit.log" 2>&1
fi

echo "seed, successes in 10 after the default simulator, after blind randomization, and after the fitted simulator"
for seed in 101 102 103 104 105; do
  train default --episodes 100
  train blind --episodes 210 --from "$results/default-$seed" --env-set randomize_dynamics=true
  train stronger --episodes 60 --from "$results/default-$seed" --config "$fitted" --env-set gain_scale=1.4
  train fitted --episodes 150 --from "$results/stronger-$seed" --config "$fitted" --env-set gain_scale=1.0
  counts=$(successes default)
  counts+=", $(successes blind)"
  counts+=", $(successes fitted)"
  echo "$seed, $counts"
done
