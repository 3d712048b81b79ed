-- Orders and their lines, for statements that write several tables, or one table in several ways.

table "customer" { integer "id" :primary_key(), text "name" :unique() }
table "orders" {
  integer "id" :primary_key(),
  integer "customer_id" :not_null() :references "customer",
  text "state" :not_null() :default "'new'",
}
table "line" {
  integer "order_id" :not_null(),
  integer "amount" :not_null() :check "amount > 0",
  foreign_key { "order_id", references = "orders", on_delete = "cascade" },
}
table "stock" { integer "id" :primary_key(), integer "qty" :default "7", text "note" }
table "event" { bigint "id" :identity() :primary_key(), text "what" }

view "revenue" [[
  select c.name, count(*) as lines, sum(l.amount) as total
  from line l join orders o on o.id = l.order_id join customer c on c.id = o.customer_id
  group by c.name]]
view "idle" [[
  select name from customer c where not exists (select from orders o where o.customer_id = c.id)]]
view "named" "select s.id, c.name from stock s join customer c on c.id = s.qty"
view "stocked" "select count(*) as kinds, sum(qty) as qty from stock"

procedure "place" {
  params { integer "id", integer "customer", rows "items" { integer "amount" } },
  let [[
    with o as (insert into orders values (:id, :customer) returning id),
         l as (insert into line select o.id, amount from o, items returning amount)
    select sum(amount) as total from l]],
  each "with e as (insert into event (what) values ('placed')) select amount from items" {
    [[merge into stock using (select :amount as id) n on n.id = stock.id
      when matched then update set qty = qty + 1
      when not matched then insert values (n.id, 1)]],
  },
  result "select :total as total, count(*) as events from event",
}
