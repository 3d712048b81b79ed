-- The procedures of contracts_test.c, and of the tests that borrow them.

table "owner" {
  integer "id" :primary_key(),
  text "name" :not_null() :unique(),
  integer "visits" :not_null() :default "0" :check "visits >= 0",
}
table "pet" {
  integer "owner_id" :references("owner", { on_delete = "cascade" }),
  integer "legs" :not_null(),
}
view "legs" [[select o.name, sum(p.legs) as legs
  from owner o join pet p on p.owner_id = o.id group by o.name]]
view "pairs" "select o.name, p.legs from owner o join pet p on p.owner_id = o.id"

procedure "add_owner" {
  params { integer "id", text "name" :nullable() },
  "insert into owner values (:id, :name)",
}
procedure "add_pets" {
  params { integer "owner", integer "count" },
  "insert into pet select :owner, 4 from generate_series(1, :count)",
}
procedure "rename" {
  params { integer "id", text "name" },
  result "update owner set name = :name where id = :id returning name",
}
procedure "drop_owner" { params { integer "id" }, "delete from owner where id = :id" }
procedure "visit" {
  params { integer "id", integer "times" },
  "update owner set visits = visits + :times where id = :id",
}
procedure "lock_owner" { params { integer "id" }, "select 1 from owner where id = :id for update" }
procedure "name_of" { params { integer "id" }, result "select name from owner where id = :id" }
procedure "pets" { result "select count(*) as n from pet" }
procedure "legs_in_view" { result "select sum(legs)::bigint as n from legs" }
procedure "spin" {
  "insert into pet values (null, 0)",
  result "select count(*) as n from generate_series(1, 9000000000000000000) as g(n) where n % 7 = 3",
}

local function every_type(nullable)
  local all = {
    boolean "flag", smallint "small", integer "medium", bigint "large", real "single",
    double "twice", decimal(18, 4) "narrow", decimal(38, 10) "wide", text "words",
    varchar(5) "bounded", char(3) "padded", blob "bytes", date "day", timestamp "moment",
  }
  for i = 1, nullable and #all or 0 do all[i] = all[i]:nullable() end
  return all
end

table "sample" (every_type())

procedure "echo" {
  params(every_type(true)),
  result [[insert into sample values (:flag, :small, :medium, :large, :single, :twice, :narrow,
    :wide, :words, :bounded, :padded, :bytes, :day, :moment) returning *]],
}
procedure "echo_rows" {
  params { rows "given" (every_type(true)) },
  [[insert into sample select flag, small, medium, large, single, twice, narrow, wide, words,
    bounded, padded, bytes, day, moment from given]],
  result "select * from sample",
}
