#!/usr/bin/env bash
# `fail` with values and a SQLSTATE.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >stock.lua <<'END'
table "item" { text "name" :primary_key(), decimal(8, 2) "stock" }
procedure "take" {
  params { text "message", integer "wanted", date "day" :nullable() },
  "insert into item values ('undone', 0)",
  each "select stock from item where name = :message" {
    when ":stock < :wanted" {
      fail { "only % of % on %, 100%% of %", ":stock", ":message", ":day",
             "(select count(*) from item)", sqlstate = "P0100" },
    },
  },
  fail { "%", "repeat(:message, :wanted)" },
}
procedure "outer" { "call take('%s é', 5, '2030-01-02')" }
procedure "coded" { fail { "", sqlstate = "23514" } }
procedure "plain" { fail "100% :of %% it" }
END
cat >calls.sql <<'END'
insert into item values ('%s é', 1.50);
call take('%s é', 5, null);
call "outer"();
call take('ab', 2, null);
call coded();
call plain();
select count(*) from item;
END
for tier in tcc llvm; do
    given "messages on $tier" 1 sql stock.lua --jit $tier --db $tier --format json -f calls.sql
    says out '"rows":[[1]]'
    sed -i -n 's/.*"status":"error",//p' out
    prints <<'END'
"error":"raise_exception","sqlstate":"P0100","message":"only 1.50 of %s é on <NULL>, 100% of 2"}
"error":"raise_exception","sqlstate":"P0100","message":"only 1.50 of %s é on 2030-01-02, 100% of 2"}
"error":"raise_exception","sqlstate":"P0001","message":"abab"}
"error":"raise_exception","sqlstate":"23514","message":""}
"error":"raise_exception","sqlstate":"P0001","message":"100% :of %% it"}
END
done
given "a long message" 1 sql stock.lua --jit tcc -c "call take('é', 100000, null)"
says err "éé..."
given "ahead of time" 0 compile stock.lua -o .

while IFS='|' read -r step cause; do
    echo "table 't' { integer 'a' } procedure 'p' { $step }" >bad.lua
    given "$step" 1 check bad.lua </dev/null
    says err "bad.lua:1:"
    says err "$cause"
done <<'END'
fail {}|needs a message
fail { "%" }|has 1 %, but 0 values follow
fail { "%%", "1" }|has 0 %, but 1 value follows
fail { "%", 1 }|expected an SQL expression
fail { "%", ":nobody" }|nobody
fail { "%", "count(*)" }|aggregate
fail { "%", "(select a from t for update)" }|locking rows
fail { "x", code = "P0100" }|unknown option
fail { "x", sqlstate = "p0100" }|five digits or capital letters
fail { "x", sqlstate = "P01000" }|five digits or capital letters
fail { "x", sqlstate = "40001" }|class 40
fail { "x", sqlstate = "00000" }|class 00
END
finish
