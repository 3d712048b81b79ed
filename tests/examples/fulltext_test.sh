#!/usr/bin/env bash
# The FTS5 index equals the notes, however the writer and the indexer are killed.
example=$PWD/examples/fulltext
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cp "$example/notes.lua" .
given "the indexer" 0 compile notes.lua -o .
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon)
holds "it to link" succeeds "${CC:-cc}" -D_GNU_SOURCE -I. "$example/indexer.c" notes.c "${flags[@]}" \
    -lsqlite3 -o indexer

# Usage: statements SEED
statements() {
    awk -v seed="$1" -v q="'" '
        function pick(n) { return int(rand() * n) }
        function word(stem, n) { return q stem pick(n) q }
        BEGIN {
            srand(seed)
            for (i = 0; i < 400; i++) {
                kind = pick(40); id = " where id % 20 = " pick(20) ";"; folder = word("f", 8)
                if (kind < 6) print "insert into folder values (" folder ") on conflict do nothing;"
                else if (kind < 22) print "insert into note select " pick(200) ", name, " word("t", 9) \
                    ", " word("w", 5) " from folder where name = " folder " on conflict do nothing;"
                else if (kind < 28) print "update note set body = nullif(" word("w", 5) ", " q "w0" q ")" id
                else if (kind < 31) print "update note set stars = stars + 1" id
                else if (kind < 33) print "update note set id = id + 1000" id
                else if (kind < 36) print "update folder set name = " word("f", 16) " where name = " folder ";"
                else if (kind < 37) print "delete from folder where name = " word("f", 16) ";"
                else if (kind < 38) print "delete from note" id
                else print "checkpoint;"
            }
        }'
}

compare() {
    local query="select id, folder, title, body from note"
    given "$1" 0 sql notes.lua --db db --format csv -c "$query order by id"
    tail -n +2 out >expected
    given "$1" 0 sql notes.lua --db db --format csv -c "$query where body = 'w1' order by id"
    tail -n +2 out >>expected
    holds "the indexer to catch up" succeeds ./indexer db index --once
    cat out >>indexed
    holds "some notes" test -s expected
    query=${query/id/rowid}
    holds "an index" succeeds sqlite3 -csv index "insert into note (note) values ('integrity-check')" \
        "$query order by 1" "$query where note match 'body:w1' order by 1"
    prints <expected
}

# The shell would announce each.
end() { { kill -KILL "$1" && wait "$1"; } 2>/dev/null; }

given "notes from before the index" 0 sql notes.lua --db db \
    -c "insert into folder values ('old'); insert into note values (-1, 'old', 't', 'w1')"
compare "the first index"

RANDOM=7
mkfifo progress
./indexer db index >>indexed 2>&1 &
indexer=$!
for ((round = 0; round < ${TENON_SEEDS:-10}; round++)); do
    statements "$round" >script.sql
    "$tenon" sql notes.lua --db db --jit tcc -f script.sql >progress 2>&1 &
    writer=$!
    exec 3<progress
    for ((left = RANDOM % 150; left > 0; left--)); do
        read -r -u 3 _
        ((RANDOM % 40)) && continue
        end "$indexer"
        ./indexer db index >>indexed 2>&1 &
        indexer=$!
    done
    end "$writer"
    exec 3<&-
done
end "$indexer"
compare "after the kills"
holds "the feed alone to have kept it current" diff - indexed <<<"rebuilt the index"

sed 's/"body" :fulltext()/"body"/' notes.lua >plain.lua
given "a column that is no longer full text" 1 sql plain.lua --db db -c "select 1"
says err 'stored only: fulltext "note"."body"'
given "a migration away from it" 0 migrate plain.lua --db db
says out "drop fulltext"
given "a write that is no event" 0 sql plain.lua --db db -c "update note set body = 'w1'"
given "a migration back" 0 migrate notes.lua --db db
compare "after the migrations"
holds "the cursor to have carried on" diff - indexed <<<"rebuilt the index"
finish
