#!/usr/bin/env bash
# No kind of transaction shares more cache lines than docs/performance.md says.
sharing=$(realpath -m "${BUILD:-build}/tests/sharing/sharing")
page=$PWD/docs/performance.md
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
if [[ -n ${SANITIZE:-} ]]; then skip; fi

# Usage: is_documented NAME WRITTEN READ HOT
# shellcheck disable=SC2317 # `holds` calls it
is_documented() {
    awk -F '|' -v name=" \`$1\` " -v written="$2" -v read="$3" -v hot="$4" '
        $2 == name && $3 ~ /^ [0-9.]+ $/ { fits = written <= $3 + 0.2 && read <= $4 + 0.2 && hot == $5 + 0 }
        END { exit !fits }' "$page"
}

tenon=$sharing given "the count" 0
while read -r name written read hot; do
    holds "$name to stay within its row of the page" is_documented "$name" "$written" "$read" "$hot"
done < <(tail -n +2 out)
finish
