-- Assertions, keys on views and deferred keys.

table "doctor" { integer "id" :primary_key(), integer "ward", boolean "on_call" :not_null() }

assertion "ward_is_covered" [[
  select distinct ward from doctor d
  where not exists (select from doctor c where c.ward = d.ward and c.on_call)
]]

table "booking" { integer "id" :primary_key(), integer "room", integer "start", integer "stop" }

assertion "no_overlap" [[
  select a.id, b.id as other from booking a
  join booking b on b.room = a.room and a.id < b.id and a.start < b.stop and b.start < a.stop
]]

table "account" { integer "id" :primary_key(), text "email", boolean "closed" :not_null() }
view "open_email" { "select lower(email) as email from account where not closed", unique { "email" } }

table "hen" { integer "id" :primary_key(), integer "egg_id" :references("egg", { deferred = true }) }
table "egg" { integer "id" :primary_key(), integer "hen_id" :references("hen", { deferred = true }) }
