# shellcheck shell=bash
# What the scripts here share. Sourcing it moves to the repository's root and makes $scratch,
# which is removed on exit, once everything begun with `start` has been stopped.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root" || exit
distribution=$root/packaging/distribution/target/skiff
scratch=$(mktemp -d)
declare -A running=()
last_steps=()

finish() {
  local status=$? step log
  trap - EXIT
  set +e
  for step in "${last_steps[@]}"; do "$step"; done
  if [ ${#running[@]} -gt 0 ]; then
    kill "${running[@]}" 2>/dev/null
    wait "${running[@]}"
  fi
  if [ "$status" -ne 0 ]; then
    for log in "$scratch"/*.log; do [ ! -s "$log" ] || tail -v -n 25 "$log" >&2; done
  fi
  rm -rf "$scratch"
  exit "$status"
}
trap finish EXIT
trap 'exit 1' INT TERM

say() { echo "== $(basename "$0"): $* (at $SECONDS s)"; }

fail() {
  echo "$(basename "$0") failed: $*" >&2
  exit 1
}

need_build() {
  [ -x "$distribution/bin/skiff" ] || fail "there is no distribution; run mvn verify first"
}

need_debian() {
  [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | sort -u)" != installed ] || return 0
  {
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
  } >"$scratch/apt.log" 2>&1
}

need_python() {
  [ -x .venv/bin/pip ] || python3 -m venv .venv
  .venv/bin/pip install -q --disable-pip-version-check "$@"
}

# start NAME COMMAND...: runs it in the background, with its output in $scratch/NAME.log.
start() {
  "${@:2}" </dev/null >"$scratch/$1.log" 2>&1 &
  running[$1]=$!
}

# await NAME...: each must exit with status 0, within two minutes.
await() {
  local name pid status
  for name; do
    pid=${running[$name]} status=0
    timeout 120 tail -s 0.1 --pid "$pid" -f /dev/null || fail "$name did not end"
    unset "running[$name]"
    wait "$pid" || status=$?
    [ "$status" -eq 0 ] || fail "$name ended with status $status"
  done
}

# eventually COMMAND...: it must succeed within two minutes.
eventually() {
  local deadline=$((SECONDS + 120))
  until "$@" >"$scratch/eventually.log" 2>&1; do
    [ "$SECONDS" -lt "$deadline" ] || fail "timed out on: $*"
    sleep 0.3
  done
}

# logged NAME PATTERN: waits for a match in NAME's log, and prints it.
logged() {
  eventually grep -P "$2" "$scratch/$1.log"
  grep -oP -m 1 "$2" "$scratch/$1.log"
}

# The loopback ports that a process was given when it asked for port 0.
grpc_port() { logged "$1" 'listening on \S+:\K\d+'; }
metrics_port() { logged "$1" 'metrics at http://\S+:\K\d+'; }

# holds FILE EXPRESSION: a jq expression must be true of a JSON file.
holds() {
  jq -e "$2" "$1" >/dev/null || fail "$2 is not true of $(head -c 2000 "$1")"
}

# Processes that live for seconds start sooner without the optimising compiler.
export SKIFF_JAVA_OPTS=-XX:TieredStopAtLevel=1
