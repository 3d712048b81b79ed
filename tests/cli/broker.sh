# shellcheck shell=bash disable=SC2034
# Sourced by the tests of replication, in place of common.sh. `link` holds the broker's options.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh
PATH=$PATH:/usr/sbin
link=()
unset "${!NATS_@}"
trap 'jobs -p | xargs -r kill 2>/dev/null; wait; rm -rf "$scratch"' EXIT

# Usage: start_broker NAME [OPTION...]   Sets `address` and `broker`.
start_broker() {
    mkdir "$1"
    nats-server -a 127.0.0.1 -p -1 -js -sd "$1" -l "$1/log" "${@:2}" &
    broker=$!
    eventually grep -q 'Server is ready' "$1/log" || exit 1
    address=$(sed -n 's/.*client connections on \(127.0.0.1:[0-9]*\)$/\1/p' "$1/log")
    [[ $address ]] || exit 1
}

sql() { given "$1" "$2" sql bank.lua --jit tcc --format csv --db "$3" -c "$4"; }
publish() { given "$1" "$2" publish --db "$3" --until end "${link[@]}" "${@:4}"; }
follow() { given "$1" "$2" follow bank.lua --jit tcc --db "$3" "${link[@]}" "${@:4}"; }
