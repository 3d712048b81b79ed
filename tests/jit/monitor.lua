-- For monitor_test.c.
table "item" { integer "id" :primary_key(), integer "n" :check "n >= 0", text "note" }
view "total" "select n, count(*) as items from item group by n"
procedure "count_up" { params { integer "id" }, "update item set n = n + 1 where id = :id" }
