# shellcheck shell=bash
# Sourced by the suites that run PostgreSQL's clients against a Tenon on loopback, on the port $ours.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

unset "${!PG@}"
export PGHOST=127.0.0.1 PGUSER=tenon PGPASSWORD=secret PGDATABASE=tenon PGTZ=UTC
server=''
trap 'stop_tenon KILL; rm -rf "$scratch"' EXIT

run() { psql -X -q -v ON_ERROR_STOP=1 "$@" >/dev/null || exit 1; }

# Usage: stop_tenon SIGNAL
stop_tenon() {
    local stopping=$server
    server=''
    [[ -z $stopping ]] || { kill -"$1" "$stopping" && wait "$stopping" 2>/dev/null; }
}

# Usage: start_tenon [ARGUMENT...]
start_tenon() {
    local url
    stop_tenon TERM
    rm -f ready && mkfifo ready
    TENON_PASSWORD=$PGPASSWORD "$tenon" serve "$@" --port 0 >ready 2>served &
    server=$!
    exec 3<ready
    read -r -u 3 url || { cat served && exit 1; }
    ours=${url##*:} ours=${ours%/*}
}
