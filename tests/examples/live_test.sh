#!/usr/bin/env bash
# examples/live: the leaderboard follows commits that another client makes.
# shellcheck disable=SC2317 # `holds` calls the functions
example=$PWD/examples/live
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh
unset "${!PG@}"
export TENON_PASSWORD=secret PGPASSWORD=secret

ask() { psql -XAtqw -v ON_ERROR_STOP=1 "$url" "$@" >out 2>err; }
# The latest board has this text on this line.
shows() { tail -n 11 board | sed -n "$1p" | tr -s ' ' | grep -qx " \?$1\. $2"; }

title="the leaderboard"
"$tenon" serve --jit tcc --port 0 >log &
server=$!
eventually grep -q '^serving ' log || exit 1
url=$(sed -n 's/^serving //p' log)
holds "its tables" ask -f "$example/schema.sql"
/usr/bin/python3 "$example/leaderboard.py" "$url" 1 >board 2>complaint &
client=$!
holds "the first leader" eventually shows 1 "player 100 100"
holds "the first tenth" shows 10 "player 82 82"

holds "a score in another league" ask -c "insert into score values (1, 500)"
holds "a score" ask -c "insert into score values (2, 150), (2, 50)"
holds "a new leader" eventually shows 1 "player 2 202"
holds "the others to move down" shows 10 "player 84 84"
holds "a change of league" ask -c "update player set league = 1 where id = 1"
holds "that player to bring its points" eventually shows 1 "player 1 501"
holds "one board for each change" test "$(grep -c '^---' board)" = 3

holds "a table to be dropped" ask -c "drop table score"
wait "$client"
holds "the client to fail" test $? = 1
says complaint "score"
kill "$server"
holds "a clean end" wait "$server"
finish
