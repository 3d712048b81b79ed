# shellcheck shell=bash
# Sourced by the scripts beside it. They run in a scratch folder that holds bank.lua.
set -uo pipefail

tenon=$(realpath "${BUILD:-build}/tenon")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp tests/cli/bank.lua "$scratch"
cd "$scratch" || exit 1
export XDG_CACHE_HOME=$scratch/cache
passed=0 failed=0

# Usage: given TITLE STATUS ARGUMENT...   Runs tenon, which must exit with STATUS.
given() {
    title=$1
    local expected=$2 status
    shift 2
    "$tenon" "$@" >out 2>err
    status=$?
    holds "exit status $expected, not $status" test "$status" = "$expected"
}

# Usage: holds WHAT COMMAND...
holds() {
    local what=$1
    shift
    if "$@"; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        printf 'FAIL %s: expected %s\n' "$title" "$what"
        tail -n 20 out err
    fi
}

# Usage: holds WHAT succeeds COMMAND...   Keeps the output of any command, as `given` does.
succeeds() { "$@" >out 2>err; }

# Usage: eventually COMMAND...
eventually() {
    for _ in {1..1200}; do
        "$@" 2>/dev/null && return
        sleep 0.05
    done
    return 1
}

# The whole of standard output is the text on standard input.
prints() { holds "other output" diff - out; }

# Usage: says out|err TEXT
says() { holds "\"$2\" in $1" grep -qF -- "$2" "$1"; }

# Ends a suite that does not apply to this build, before its first case.
skip() { exit 77; }

finish() {
    echo "$passed passed, $failed failed"
    exit $((failed > 0))
}
