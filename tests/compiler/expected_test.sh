#!/usr/bin/env bash
# The C of a few plans is checked in, so that a change to the emitter shows as a diff.
# `make expected` rewrites it.
set -uo pipefail

passed=0 failed=0
while read -r name schema sql; do
    expected=tests/compiler/expected/$name.c
    emitted=$("${BUILD:-build}/tenon" explain "$schema" -c "$sql" --format c) || exit 1
    if [[ ${1:-} == --refresh ]]; then echo "$emitted" >"$expected"; fi
    if diff -u "$expected" - <<<"$emitted"; then passed=$((passed + 1)); else failed=$((failed + 1)); fi
done <<'END'
insert_under_views tests/timelines/anomalies.lua insert into line values (1, 1, 9.90)
delete_with_cascade tests/timelines/anomalies.lua delete from orders where id = 1
update_of_unread_column tests/timelines/anomalies.lua update customer set address = 'x' where id = 1
END

if ((failed)); then echo "If the change is meant, run: make expected"; fi
echo "$passed passed, $failed failed"
exit $((failed > 0))
