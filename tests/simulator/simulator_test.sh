#!/usr/bin/env bash
# The simulator's quick set, and that it replays exactly, can fail, and shrinks what fails.
simulator=$(realpath -m "${BUILD:-build}/tests/simulator/simulator")
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
if [[ ${SANITIZE:-} == *thread* ]]; then skip; fi

# Usage: simulate TITLE STATUS ARGUMENT...
simulate() { tenon=$simulator given "$@"; }
step_count() { grep -c '^ *[0-9]\+ [a-e]: ' "$1"; }

seeds=400
if [[ -n ${SANITIZE:-} ]]; then seeds=200; fi
simulate "the quick set" 0 --first "${TENON_FIRST_SEED:-0}" --seeds "${TENON_SEEDS:-$seeds}" --stride 5
if [[ -z ${TENON_FIRST_SEED:-}${TENON_SEEDS:-} ]]; then
    holds "no count but that of failures to be 0" test "$(grep -c '^ *0 ' out)" = 1
fi

simulate "twelve seeds" 0 --first 1000 --seeds 12 --hashes
grep '^seed' out >hashes
holds "twelve different runs" test "$(cut -d' ' -f3 hashes | sort -u | wc -l)" = 12
simulate "the last eight" 0 --first 1004 --seeds 8 --hashes
holds "the same runs" diff <(tail -n 8 hashes) <(grep '^seed' out)
simulate "the last alone" 0 --replay 1011
holds "the same run" diff <(tail -n 1 hashes) <(tail -n 1 out)

# The rest shows what the checks can see, to which a sanitizer adds nothing.
if [[ -n ${SANITIZE:-} ]]; then finish; fi

simulate "a machine that skips syncs" 1 --seeds 200 --sabotage syncs --no-shrink
simulate "a machine that skips fences" 1 --seeds 20000 --sabotage fences --no-shrink
simulate "a machine that loses wake-ups" 1 --seeds 200 --sabotage wakeups
mv out shrunk
read -r _ _ _ seed _ steps _ < <(grep '^replay: ' shrunk)
simulate "its whole seed" 1 --replay "$seed" --sabotage wakeups
holds "twice the shrunk steps at least" test $((2 * $(step_count shrunk))) -le "$(step_count out)"
simulate "its shrunk seed" 1 --replay "$seed" --steps "${steps//\'/}" --sabotage wakeups
holds "what was printed" diff <(sed '1d; /^replay: /,$d' shrunk) out

finish
