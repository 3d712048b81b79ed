-- Three tables of one shape under one view. interleavings_model.h models this schema.

local function columns(a)
  return { integer "id" :primary_key(), a:not_null(), integer "b" :not_null(), integer "c" :not_null() }
end

table "parent" (columns(integer "a"))
table "child" (columns(integer "a" :references("parent", { on_delete = "cascade" })))
table "other" (columns(integer "a"))

view "summary" [[
  select parent.a, count(*) as tuples, sum(child.c) as total
  from parent
  join child on child.a = parent.id
  join other on other.a = child.b
  where other.b <> 0
  group by parent.a
]]

for _, name in ipairs { "parent", "child", "other" } do
  for action, sql in pairs {
    insert = "insert into %s values (:id, :a, :b, :c)",
    delete = "delete from %s where id = :id",
    set_id = "update %s set id = :a where id = :id",
    set_a = "update %s set a = :a where id = :id",
    set_b = "update %s set b = :b where id = :id",
    set_c = "update %s set c = :c where id = :id",
  } do
    procedure(name .. "_" .. action) {
      params { integer "id", integer "a", integer "b", integer "c" },
      sql:format(name),
    }
  end
  procedure(name .. "_read") { result("select * from " .. name) }
end

procedure "summary_read" { result "select a, tuples, total::bigint from summary" }
