#!/usr/bin/env bash
# tests/run itself, on a tree of made-up suites.
runner=$PWD/tests/run
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

mkdir tests
cp "$runner" tests
echo 'echo "2 passed, 0 failed"' >tests/good_test.sh

# The other suite, the total, and what is said of that suite.
while IFS='|' read -r title total verdict; do
    echo "$title" >tests/other_test.sh
    tests/run >out 2>err </dev/null
    status=$?
    says out "$total"
    holds "$verdict" grep -q "^$verdict  *tests/other_test.sh" out
    holds "an exit status to match" test "$status" = "$(grep -c ^FAIL out)"
done <<'END'
true|2 passed, 1 failed|FAIL
echo "0 passed, 0 failed"|2 passed, 1 failed|FAIL
echo "1 passed, 0 failed"; exit 1|3 passed, 1 failed|FAIL
echo "0 passed, 1 failed"; exit 77|2 passed, 1 failed|FAIL
exit 77|2 passed, 0 failed|skip
echo "1 passed, 0 failed"|3 passed, 0 failed|ok
END
finish
