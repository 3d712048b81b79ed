#!/usr/bin/env bash
# Warnings, pictures, backslash commands and the prompt.
# shellcheck disable=SC2317 # `holds` calls the functions
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >slow.lua <<'END'
table "shop" { integer "id" :primary_key() }
table "sale" {
  integer "id" :primary_key(), integer "shop_id" :references("shop", { index = false }),
  integer "amount", boolean "paid", text "state" :check "state in ('new', 'sent')", index { "amount" },
}
view "total" "select sum(amount) as amount from sale"
view "by_shop" "select shop_id, max(amount) as amount from sale group by shop_id"
view "largest" "select max(amount) as amount from sale"
view "by_state" "select state, paid, min(amount) as amount from sale group by state, paid"
view "everything" "select count(*) as sales from sale"
assertion "bounded" "select from everything where sales > 1000"
procedure "quick" {
  let "select amount from sale where id = 1", let "select id from sale order by amount limit 1",
  let "select count(*) as large from sale where amount > 5", let "select amount from total",
  when "exists (select from shop)" { result "select * from by_shop" },
}
procedure "search" { result "select id from sale where paid limit 1" }
procedure "nested" { when "exists (select from sale where state = 'new')" { "call search()" } }
procedure "close" { "delete from shop where id = 1" }
procedure "sift" { result "select shop_id from by_shop where amount = 1" }
END
given "warnings fail nothing" 0 check slow.lua
grep -o '^slow.lua:[0-9]*\|warning: [^,]*' err | paste -d ' ' - - >out
prints <<'END'
slow.lua:8 warning: view "largest" will be a point of contention: its writers all change one row
slow.lua:9 warning: view "by_state" will be a point of contention: its writers all change a few rows
slow.lua:10 warning: view "everything" will be a point of contention: its writers all change one row
slow.lua:17 warning: procedure "search" scans the whole table "sale"
slow.lua:18 warning: procedure "nested" scans the whole table "sale"
slow.lua:19 warning: procedure "close" scans the whole table "sale"
slow.lua:20 warning: procedure "sift" scans the whole view "by_shop"
END

cat >omits.lua <<'END'
table "t" {
  integer "id" :identity(), rowversion "version", text "note",
  integer "a" :primary_key(), integer "b" :not_null(), integer "c" :not_null() :default "0",
}
procedure "whole" { "insert into t (a, b) values (1, 2)" }
procedure "nested" { when "true" {} :otherwise { let "insert into t (a) select 1 returning id" } }
procedure "defaulted" { "insert into t (a, b) values (default, 2)" }
workload "w" { setup { "insert into t default values" }, mix { { call = "whole" } } }
END
given "inserts that cannot succeed" 0 check omits.lua
sed -n 's/^omits.lua:\([0-9]*\):.*warning: this insert gives no value for column "\(.\)".*/\1 \2/p' err | sort >out
prints <<<$'6 b\n7 a\n8 a\n8 b'

cat >odd.lua <<'END'
table 'a"];x[\\N&lt;\\' { integer "id" :primary_key() }
table "b" { integer "id" :references 'a"];x[\\N&lt;\\' }
view "v" "select id from b"
END
draws() { dot -Tsvg out >picture 2>err && test ! -s err; }
given "the schema as a picture" 0 explain odd.lua --format dot
holds "Graphviz to take it" draws
says picture 'table a&quot;];x[\N&amp;lt;\</text>'
holds "three nodes" test "$(grep -c 'class="node"' picture)" = 3
holds "two edges" test "$(grep -c 'class="edge"' picture)" = 2
given "a pipeline as a picture" 0 explain odd.lua --format dot -c "insert into b values (length('$(
    printf 'é\\"%.0s' {1..9000})'))"
holds "Graphviz to take it" draws
says picture "check the difference bit"

cat >script.sql <<'END'
\d
\d B
select '
\q' as text; \explain delete from b;
\timing
\timing off
\q
select 1 / 0;
END
given "backslash commands" 0 sql odd.lua -f script.sql
says out "view v"
says out 'foreign key b_id_fkey (id) references a"'
says out '\q'
says out "view v, for each changed row of b"
says out "Timing is off."
given "timing stays out of JSON" 0 sql odd.lua --format json -c $'\\timing on\nselect 1'
holds "one line" test "$(wc -l <out)" = 1
says err "Time: "
given "mistakes in them" 1 sql odd.lua -c $'\\d nothing\n\\what\n\\explain select x'
says err ':1:4: error: nothing is named "nothing"'
says err ':2:1: error: unknown command \what'
says err ':3:17: error: column "x" does not exist'

terminal() { tmux -u -S "$scratch/socket" -f /dev/null "$@"; }
start() { TENON_HISTORY=$scratch/history terminal new-session -d -x 100 -y 50 "$tenon" sql bank.lua; }

# Waits until the screen, with | between its lines, ends in the pattern.
shows() {
    for _ in {1..1200}; do
        terminal capture-pane -p | grep . | paste -sd '|' >out
        if grep -qE -- "$1\$" out; then return 0; fi
        sleep 0.05
    done
    return 1
}

# Usage: typing PATTERN KEY...
typing() {
    terminal send-keys "${@:2}"
    holds "the screen to end in $1" shows "$1"
}

title="the prompt"
start
holds "a prompt" shows 'tenon>'
typing 'select count\(\*\) from owner' sel Tab 'count(*) fr' Tab owner
typing '\.\.\.>' Enter
typing '\(1 row\)\|tenon>' '\;' Enter
typing '\.\.\.>' "select 'unfinished" Enter
typing '\^C\|tenon>' C-c
typing ' 42\|\(1 row\)\|tenon>' 'select 2\;' Left Left 4 Enter
typing 'repeatable.*returning\|tenon> re' re Tab
terminal kill-server
rm -f socket
start
holds "a prompt" shows 'tenon>'
typing 'tenon> select 42;' Up
terminal kill-server
finish
