#!/usr/bin/env bash
# Which indexes get wide leaves, and which leaves and rows a procedure prefetches for its inserts.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >shop.lua <<'END'
table "customer" { integer "id" :primary_key() }
table "orders" {
  integer "id" :primary_key(),
  integer "buyer" :references "customer",
  integer "payer" :references "customer",
  integer "status",
  text "code" :unique(),
  index { "payer", "id" },
  index { "status" },
}
table "line" { integer "owner" :references "orders" }
procedure "place" {
  params { integer "id", integer "customer", text "code" },
  "insert into orders values (:id, :customer, :customer, :id % 3, :code)",
  "insert into line values (:id)",
}
END
given "compiling" 0 compile shop.lua -o .
tr -s ' \n' ' ' <shop.c >code

# Usage: names PATTERN   Lists the indexes that the pattern's one group matches in the code.
names() { grep -oE "$1" code | sed -E "s/$1/\\1/" | sort -u >out; }

title="wide leaves are for the indexes of flagged scans, whether added or declared"
names '(\w+)_index, \w+_parts, [0-9]+, false, true'
prints <<'END'
line_owner_idx
orders_buyer_idx
orders_payer_id_idx
END

title="leaves are prefetched for known keys that are unlikely to ascend"
names 'tenon_expect_entry\(conn, &\w+, (\w+)_index'
prints <<'END'
line_owner_idx
orders_buyer_idx
orders_code_key
orders_payer_id_idx
END

title="a row that the procedure inserts is not prefetched"
sed -n '/^static tenon_status place_body(.*)$/,/^}/p' shop.c | tr -s ' \n' ' ' >code
names 'tenon_prefetch_add\(conn, &\w+, (\w+)_index'
prints <<<customer_pkey
finish
