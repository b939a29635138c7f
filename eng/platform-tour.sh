#!/usr/bin/env bash
# Takes the archive of eng/pack.sh on a short tour: Windows' under Wine, or Arm's under QEMU.
# It is no part of eng/test.sh.
# Usage: eng/platform-tour.sh win-x64|linux-arm64
# On Debian 12 it needs the packages wine and wine64, or qemu-user.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
cache=$root/artifacts/tour
rid=${1:-}
work=$(mktemp -d)
trap 'jobs -p | xargs --no-run-if-empty kill; wait; rm -rf "$work"' EXIT
cd "$work"
mkdir -p "$cache"
unset WFLGYM_ENDPOINT WFLGYM_TOKEN

# Waits about a minute for a command to succeed.
eventually() {
  for _ in {1..300}; do
    "$@" 2>/dev/null && return
    sleep 0.2
  done
  echo "Expected this to succeed in time, but it did not: $*" >&2
  return 1
}

# A private apt state leaves the machine's own packages as they are.
fetch_arm_libraries() {
  mkdir -p apt/lists/partial apt/archives/partial
  local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::status=/dev/null
    -o "Dir::State::lists=$work/apt/lists" -o "Dir::Cache=$work/apt" -o "APT::Sandbox::User=$(id -un)"
    -o Debug::NoLocking=true)
  apt-get "${options[@]}" update
  apt-get "${options[@]}" install --download-only --yes --no-install-recommends libssl3 libstdc++6 libmujoco2.2.2
  find apt/archives -name '*.deb' -exec dpkg --extract {} libraries \;
  mv libraries "$cache/arm64"
}

train_and_use_an_agent() {
  "${tool[@]}" train Pendulum-v0 --agent wfl-q --episodes 3 --record data --out run
  "${tool[@]}" train --resume --episodes 4 --out run
  [[ $(wc -l <run/episodes.csv) == 5 && -s run/report.html ]]
  "${tool[@]}" eval run --episodes 1 --video run.gif
  "${tool[@]}" export run --out run.onnx
  [[ -s run.gif && -s run.onnx ]]
}

train_through_a_server() {
  "${tool[@]}" serve --listen 127.0.0.1:0 >server.log &
  local server=$! endpoint
  eventually grep --quiet '^listening on ' server.log
  endpoint=$(grep --only-matching --max-count 1 '127.0.0.1:[0-9]*' server.log)
  "${tool[@]}" train Pendulum-v1 --episodes 1 --endpoint "$endpoint" --agent-endpoint "$endpoint" --out remote
  kill -INT $server
  wait $server
}

refuse_a_command_and_leave_nothing() {
  if "${tool[@]}" train NoSuchTask-v0 --out refused/run; then return 1; fi
  [[ ! -e refused ]]
}

saved_episodes() { grep --only-matching --max-count 1 --perl-regexp '"episode": \K\d+' busy/checkpoint.json; }
has_saved_more_than() { [[ $(saved_episodes) -gt $1 ]]; }

share_the_files_of_a_run_in_progress() {
  echo 'checkpoint_seconds = 0' >busy.toml
  "${tool[@]}" train Pendulum-v0 --episodes 100000 --config busy.toml --record growing --out busy &> >(tee busy.log) &
  local run=$! status=0

  eventually has_saved_more_than 0
  # cmd holds the file as most programs do, so that Windows cannot replace it.
  wine cmd /c 'ping -n 8 127.0.0.1 <busy\checkpoint.json' >/dev/null
  grep 'checkpoint.json.*another program has it open' busy.log
  eventually has_saved_more_than "$(saved_episodes)"

  "${tool[@]}" eval busy --episodes 1
  "${tool[@]}" train Pendulum-v0 --agent wfl-q --episodes 1 --data growing --out fed
  kill -INT $run
  wait $run || status=$?
  [[ $status == 130 ]]
}

# Job control, since a script's background jobs would otherwise ignore Ctrl-C.
set -m
case $rid in
win-x64)
  unzip -q "$root"/artifacts/dist/wflgym-*-win-x64.zip
  # Without the last, `serve` crashes under Wine.
  export WINEPREFIX=$cache/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' DOTNET_EnableWriteXorExecute=0
  wine winecfg -v win10
  unset WINEDLLOVERRIDES
  tool=(wine "$work"/wflgym-*/wflgym.exe)
  ;;
linux-arm64)
  tar --extract --file "$root"/artifacts/dist/wflgym-*-linux-arm64.tar.gz
  [[ -d $cache/arm64 ]] || fetch_arm_libraries
  tool=(qemu-aarch64 -L "$cache/arm64" "$work"/wflgym-*/wflgym)
  ;;
*)
  echo "Expected win-x64 or linux-arm64, but got '$rid'. Try: eng/pack.sh win-x64 && $0 win-x64" >&2
  exit 2
  ;;
esac

train_and_use_an_agent
train_through_a_server
refuse_a_command_and_leave_nothing
if [[ $rid == win-x64 ]]; then
  share_the_files_of_a_run_in_progress
else
  "${tool[@]}" train DClawTurn-v0 --episodes 1 --out claw
fi
echo "The tour of $rid has passed."
