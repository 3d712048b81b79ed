table "maker" { integer "id" :primary_key(), text "name" :not_null() }

table "price" {
  integer "id" :primary_key(),
  integer "maker" :not_null() :references "maker",
  bigint "cents" :not_null(),
}

view "totals" "select maker, sum(cents)::bigint as cents from price group by maker"

procedure "fill" {
  "insert into maker select n, 'maker ' || n from generate_series(0, 99) as g(n)",
  "insert into price select n, n % 100, 0 from generate_series(0, 9999) as g(n)",
}

-- One of maker 0's hundred prices.
procedure "raise" {
  params { integer "turn" },
  "update price set cents = cents + 1 where id = :turn % 100 * 100",
}
