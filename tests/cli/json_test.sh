#!/usr/bin/env bash
# JSON at the engine's borders: CSV, the log, checkpoints, the command's output, C and the feed.
headers=$PWD/runtime/include library=$(realpath "${BUILD:-build}/libtenon.a")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >notes.lua <<'END'
table "note" { jsonb "key" :primary_key(), json "raw" }
view "sizes" "select key -> 'n' as n, raw from note"
procedure "put" {
  params { jsonb "key", json "raw" :nullable() },
  result "insert into note values (:key, :raw) returning key, raw -> 0 as first",
}
END
mkdir data
cat >data/note.csv <<'END'
key,raw
"{""n"":1.50, ""a"":""x\ty""}"," [1,
2] "
[],
END
stored=(notes.lua --db notes --jit tcc)

given "loading CSV" 0 load "${stored[@]}" data
for source in "the log" "a checkpoint"; do
    given "reopening from $source" 0 sql "${stored[@]}" --format json \
        -c "select * from note order by key; select n from sizes where raw is not null; checkpoint"
    says out '"rows":[["[]",null],["{\"a\": \"x\\ty\", \"n\": 1.50}"," [1,\n2] "]]'
    says out '"rows":[["1.50"]]'
done

given "dumping" 0 dump "${stored[@]}" -o dumped
holds "the dump to quote JSON" grep -qF '"{""a"": ""x\ty"", ""n"": 1.50}"," [1,' dumped/note.csv

printf 'key,raw\n"{""a"":\n tru}",\n' >data/note.csv
given "malformed JSON in a file" 1 load "${stored[@]}" data
says err "note.csv:2"
says err "line 2, column 2: expected a value, at: tru}"

given "statements that differ only in a document" 1 sql notes.lua --jit tcc --format csv -c "
    $(for n in 1 2 3 4 1e2000 '' 6; do echo "select length('{\"n\": $n}'::jsonb ->> 'n') as n;"; done)"
holds "each to have its own result" test "$(grep -v n out | xargs)" = "1 1 1 1 2001 1"
says err "line 1, column 7: expected a value"

cat >app.c <<'END'
#include "notes.h"

#include <stdio.h>
#include <string.h>
#include <tenon_feed.h>

static void show(tenon_text text)
{
    printf("%.*s\n", (int)text.size, text.data);
}

static void put(tenon_connection *conn, const char *key, const char *raw)
{
    notes_put_args args = {{key, strlen(key)}, {raw, strlen(raw)}, false};
    notes_put_result result;

    if (notes_put(conn, &args, &result) != TENON_OK) {
        puts(tenon_last_error(conn)->message);
        return;
    }
    show(result.rows->key);
    show(result.rows->first);
}

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;
    tenon_feed *feed;
    const tenon_feed_change *change;
    uint64_t position;

    if (tenon_open(&notes_program, &(tenon_options){.path = "fed"}, &db, NULL) ||
        tenon_feed_create("fed", "reader", 0, NULL) || tenon_connect(db, &conn))
        return 1;
    put(conn, "{\"b\":1,\"a\":2e1}", "[{ }]");
    put(conn, "1", "[");
    if (tenon_feed_open(db, "reader", &feed, NULL) || tenon_feed_read(feed, 9000, &position, NULL) ||
        tenon_feed_next(feed, &change, NULL))
        return 1;
    show(change->key->value.as.text);
    show(change->values->value.as.text);
    tenon_feed_close(feed);
    tenon_close(db);
    return 0;
}
END
given "compiling ahead of time" 0 compile notes.lua -o .
holds "a clean build" "${CC:-cc}" -std=c11 -Wall -Wextra -Werror app.c notes.c -o app -I"$headers" \
    ${SANITIZE:+-fsanitize="$SANITIZE"} "$library" -pthread
holds "the program to run" succeeds ./app
prints <<'END'
{"a": 20, "b": 1}
{ }
parameter "raw": invalid input syntax for type json
{"a": 20, "b": 1}
[{ }]
END

echo 'table "t" { json "j" :unique() }' >keyed.lua
given "a json cannot be a key" 1 check keyed.lua
says err 'column "j" cannot be in a key'

finish
