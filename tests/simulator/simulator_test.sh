#!/usr/bin/env bash
# The simulator's quick set, and that it replays exactly, can fail, and shrinks what fails.
simulator=$(realpath -m "${BUILD:-build}/tests/simulator/simulator")
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
if [[ ${SANITIZE:-} == *thread* ]]; then finish; fi

fails() { ! succeeds "$@"; }
step_count() { grep -c '^ *[0-9]\+ [a-e]: ' "$1"; }

title="the quick set"
seeds=${TENON_SEEDS:-600}
if [[ -n ${SANITIZE:-} ]]; then seeds=${TENON_SEEDS:-200}; fi
holds "no failure" succeeds "$simulator" --first "${TENON_FIRST_SEED:-0}" --seeds "$seeds" --stride 5
holds "each feature to be used" test "$(grep -c '^ *0 ' out)" = 1

title="a seed"
holds "a batch" succeeds "$simulator" --first 1000 --seeds 12 --hashes
grep '^seed' out >batch
holds "a later start" succeeds "$simulator" --first 1004 --seeds 8 --hashes
holds "the same runs" diff <(tail -n 8 batch) <(grep '^seed' out)
holds "a replay" succeeds "$simulator" --replay 1011
holds "the same run alone" diff <(tail -n 1 batch) <(tail -n 1 out)
holds "other runs from other seeds" test "$(cut -d' ' -f3 batch | sort -u | wc -l)" = 12

title="a machine that skips syncs"
holds "a failure" fails "$simulator" --seeds 200 --sabotage syncs --no-shrink

title="a machine that skips fences"
holds "a failure" fails "$simulator" --seeds 20000 --sabotage fences --no-shrink

title="a machine that loses wake-ups"
holds "a failure" fails "$simulator" --seeds 200 --sabotage wakeups
says out "waits for ever"
mv out shrunk
read -r _ _ _ seed _ steps _ < <(grep '^replay: ' shrunk)
holds "the whole seed to fail" fails "$simulator" --replay "$seed" --sabotage wakeups
holds "a quarter of the steps at most" test $((4 * $(step_count shrunk))) -le "$(step_count out)"
holds "the small case to fail" fails "$simulator" --replay "$seed" --steps "${steps//\'/}" \
    --sabotage wakeups
holds "what was printed" diff <(sed '1d; /^replay: /,$d' shrunk) out

finish
