table "shop" { integer "id" :primary_key(), char(4) "town" :not_null(), uuid "code" }

table "sale" {
  integer "id" :primary_key(),
  integer "shop" :not_null() :references("shop", { on_delete = "cascade" }),
  decimal(6, 2) "amount",
  text "note",
}

table "visit" { integer "shop" }

view "busy" [[select shop, avg(amount) as mean, count(*) * 2 as twice from sale
  group by shop having count(*) > 1]]
view "towns" "select h.town, h.code, s.note from shop h left join sale s on s.shop = h.id"
view "top" "select max(amount) as most, count(distinct note) as notes from sale"

local ab = params { integer "a", integer "b" }

procedure "open" { ab,
  [[insert into shop values (:a % 4, 't' || :b % 3, gen_random_uuid())
    on conflict (id) do update set town = excluded.town]],
}
procedure "sell" { ab,
  "insert into sale values (:a, :b % 4, :b * 1.25, repeat('n', :b % 3)) on conflict do nothing",
}
procedure "correct" { ab, "update sale set amount = nullif(:b, 3), shop = :b % 4 where id = :a" }
procedure "renumber" { ab, "update sale set id = :b, note = null where id = :a" }
procedure "refund" { ab, "delete from sale where id = :a" }
procedure "close" { ab, "delete from shop where id = :a and :b < 8" }
procedure "visit" { ab, "delete from visit where shop = :b % 3", "insert into visit values (:a % 3)" }
