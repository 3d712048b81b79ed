-- Each shape of view on two tables of its own, named after it, so that no other causes a conflict.

local joined = "select p.id, c.id as child from $_parent p %s join $_child c on c.parent_id = p.id"

for name, query in pairs {
  sums = "select parent_id, count(*), sum(value) from $_child group by parent_id having count(*) > 1",
  kinds = "select distinct value from $_child",
  joins = "select c.id, p.kind from $_parent p join $_child c on c.parent_id = p.id",
  pads = joined:format "left",
  fulls = joined:format "full",
  semis = "select id from $_parent p where exists (select from $_child c where c.parent_id = p.id)",
  antis = "select id from $_parent where id not in (select parent_id from $_child)",
  highs = "select parent_id, max(value) from $_child group by parent_id",
  lists = "select kind from $_parent union all select value from $_child",
} do
  table(name .. "_parent") { integer "id" :primary_key(), integer "kind", text "note" }
  table(name .. "_child") { integer "id" :primary_key(), integer "parent_id", integer "value" }
  view(name)((query:gsub("%$", name)))
  procedure("fill_" .. name) {
    ("insert into %s_parent values (1, 0), (2, 0), (3, 0)"):format(name),
    ("insert into %s_child values (1, 1, 5), (2, 1, 6), (3, 2, 7)"):format(name),
  }
end
