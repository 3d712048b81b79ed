sql [[
  create domain amount as integer check (value > 0);
  create type part as (sku varchar(4), qty amount, price numeric(8, 2));
]]

table "sold" { text "sku", integer "qty", decimal(8, 2) "price" }
view "worth" "select sum((p).qty * (p).price) as total from (select row(sku, qty, price)::part as p from sold) s"
