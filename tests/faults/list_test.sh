#!/usr/bin/env bash
# Each fault can still be planted, and its suite exists. `make faults` checks that it is caught.
set -uo pipefail
export LC_ALL=C
# shellcheck source=tests/faults/list.sh
. tests/faults/list.sh

failed=0
for name in "${names[@]}"; do
    read -r suite _ <<<"${field[$name.suite]}"
    if ! planted "$name" >/dev/null || ! ls "$suite" >/dev/null; then failed=$((failed + 1)); fi
done
echo "$((${#names[@]} - failed)) passed, $failed failed"
exit $((failed > 0))
