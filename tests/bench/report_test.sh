#!/usr/bin/env bash
# From a results file to the tables, the chart and the performance page.
set -euo pipefail
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

expect() {
    grep -qF -- "$2" "$folder/$1" || { echo "$1 lacks: $2" && cat "$folder/$1" && exit 1; }
}

draw() {
    awk -F '\t' -f bench/report/figures.awk -f "bench/report/$1.awk" "$folder/results.tsv"
}

tr '|' '\t' >"$folder/results.tsv" <<'END'
a|rate|txn/s|1234567.8|999.4|2000000|||
a|twice as good|times|20|20|20|at least|10|met
b|twice as bad <&|ms|10|2.5|12.34|at most|5|missed
c|Orders: tenon|txn/s|7000|6000|8000|||
b|none|aborts|0|0|0|at most|0|met
END
draw table >"$folder/performance.md"
draw main >"$folder/main.md"
draw chart >"$folder/performance.svg"

expect performance.md '| rate | 1,234,568 txn/s | 999 to 2,000,000 |'
expect performance.md '| 20× |  | at least 10× | met |'
expect performance.md '| 10 ms | 2.50 to 12.3 | at most 5 ms | **missed** |'
expect performance.svg '>twice as bad &lt;&amp;<'
# Better lies right of the target, whichever its sense.
sed -n 's/^<circle cx="\([0-9]*\).*/\1/p' "$folder/performance.svg" | xargs >"$folder/places"
expect places '618 522 570'

mkdir "$folder/docs"
printf '%s\n' before '<!-- main figures -->' stale '<!-- end of main figures -->' \
    '<!-- figures -->' stale '<!-- end of figures -->' after >"$folder/docs/performance.md"
bench/report/publish "$folder" "$folder/docs"
bench/report/publish "$folder" "$folder/docs"
grep -oE 'before|stale|7,000|1,234,568|after' "$folder/docs/performance.md" | xargs >"$folder/kept"
[[ $(<"$folder/kept") == 'before 7,000 1,234,568 after' ]]
cmp "$folder/performance.svg" "$folder/docs/performance.svg"

echo loading >"$folder/missing"
if bench/report/publish "$folder" "$folder/docs" 2>"$folder/refusal"; then exit 1; fi
expect refusal 'BENCHMARKS="loading"'
echo "1 passed, 0 failed"
