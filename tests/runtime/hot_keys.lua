-- Every kind of key and view over a few rows, for hot_keys_test.c.

local cascade = { on_delete = "cascade", on_update = "cascade" }

table "customer" {
  integer "id" :primary_key(),
  text "email" :unique(),
  text "region" :not_null(),
  text "note",
  index { "region", "note desc" },
}
table "tag" { text "name" :primary_key(), integer "weight" :not_null() }
table "orders" {
  integer "id" :primary_key(),
  integer "customer_id" :not_null() :references("customer", cascade),
  boolean "open" :not_null(),
}
table "line" {
  integer "order_id" :not_null() :references("orders", cascade),
  integer "position" :not_null(),
  text "tag" :references("tag", { on_delete = "set null", on_update = "cascade" }),
  integer "amount" :not_null() :check "amount < 8",
  primary_key { "order_id", "position" },
}
table "remark" { integer "customer_id" :references("customer", { index = false }), integer "n" }
table "node" { integer "id" :primary_key(), integer "up" :references("node", cascade) }
table "counter" { integer "id" :primary_key(), bigint "n" :not_null() }

local sales = "customer c join orders o on o.customer_id = c.id join line l on l.order_id = o.id"

-- "stored_X" reads a view, and "derived_X" what it must equal.
local function compared(name, stored, derived, order)
  procedure("stored_" .. name) { read_only = true, result(stored .. " order by " .. order) }
  procedure("derived_" .. name) { read_only = true, result(derived .. " order by " .. order) }
end

local function checked_view(name, query, order, ...)
  view(name) { query, ... }
  compared(name, "select * from " .. name, query, order)
end

checked_view("revenue", "select c.region, count(*) as lines, sum(l.amount) as amount from "
  .. sales .. " where o.open group by c.region", "1")
checked_view("total", "select count(*) as lines, sum(amount) as amount from line", "1")
checked_view("detail", "select c.email, l.order_id, l.position, l.tag from " .. sales
  .. " where l.amount > 1", "2, 3", index { "tag" })
checked_view("weighed", [[select t.name, sum(l.amount * t.weight) as weight
  from tag t join line l on l.tag = t.name group by t.name]], "1", unique { "name" })
checked_view("namesakes", [[select t.name, o.id from tag t join orders o on o.id = t.weight]], "1")
checked_view("family", [[select u.id, count(*) as children
  from node u join node d on d.up = u.id group by u.id]], "1")

-- A join through a foreign key loses no child.
compared("orders", "select id from orders",
  "select o.id from orders o join customer c on c.id = o.customer_id", "1")
compared("remarks", "select n from remark",
  "select r.n from remark r join customer c on c.id = r.customer_id", "1")

local function tag(n) return "'a tag whose name takes several words, number ' || " .. n end

for name, sql in pairs {
  add_customer = "insert into customer values (:a, 'mail' || :b, 'region' || :c % 3, null)",
  add_tag = "insert into tag values (" .. tag ":a" .. ", :b) on conflict (name) do update set weight = :b",
  add_order = "insert into orders values (:a, :b, :c > 0)",
  add_line = "insert into line values (:a, :b % 3, null, :c), (:b, 3 + :a % 2, null, :c)",
  add_tagged_line = "insert into line values (:a, :c % 3, " .. tag ":b" .. ", :c)",
  add_remark = "insert into remark select :a, :b where :c = 0",
  add_node = "insert into node values (:a, nullif(:b, :c))",
  drop_customer = "delete from customer where id = :a and :b < 2",
  drop_tag = "delete from tag where name = " .. tag ":a" .. " and :b < 2",
  drop_order = "delete from orders where id = :a and :b < 2",
  drop_lines = "delete from line where order_id = :a and position >= :b",
  drop_remarks = "delete from remark where customer_id <> :a",
  drop_node = "delete from node where id = :a and :b < 2",
  move_customer = "update customer set region = 'region' || :b % 3 where id = :a",
  move_order = "update orders set customer_id = :b, open = :c > 1 where id = :a",
  move_node = "update node set up = :b where id = :a",
  note_customers = "update customer set note = 'note' || :b where region = 'region' || :a",
  mail_customer = "update customer set email = 'mail' || :b where email = 'mail' || :a",
  raise_lines = "update line set amount = (amount + :b) % 9 where order_id = :a",
  renumber_customer = "update customer set id = :b where id = :a",
  renumber_orders = "update orders set id = :a + :b - id where id in (:a, :b)",
  renumber_node = "update node set id = :b where id = :a",
  rename_tag = "update tag set name = " .. tag ":b" .. " where name = " .. tag ":a",
} do
  procedure("write_" .. name) { params { integer "a", integer "b", integer "c" }, sql }
end

procedure "count" {
  params { integer "id" },
  "insert into counter values (:id, 1) on conflict (id) do update set n = counter.n + 1",
}
procedure "counted" { result "select coalesce(sum(n), 0)::bigint as n from counter" }
