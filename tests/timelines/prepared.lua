-- Keys, views and an assertion, for what prepared transactions do to others' auxiliary scans.

table "region" { integer "id" :primary_key(), text "name" :unique(), text "note" }
table "shop" {
  integer "id" :primary_key(),
  integer "region" :references("region"),
  integer "staff" :not_null(),
}
table "sign" { integer "shop" :references("shop", { deferred = true }), text "words" }

view "placed" "select s.id, r.name from shop s join region r on r.id = s.region"
view "largest" "select region, max(staff) as staff from shop group by region"
view "headcount" "select region, sum(staff) as staff from shop group by region"
assertion "no_empty_shop" "select id from shop where staff = 0"
