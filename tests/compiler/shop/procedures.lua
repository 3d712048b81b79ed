include "tables.lua"

procedure "by_qty" {
  params { rows "items" { integer "product", integer "qty", varchar(5) "note" :nullable() } },
  let "select '' as log",
  each "select product, qty, note from items order by qty desc, note" {
    "update product set name = name || coalesce(:note, '') where id = :product",
    let "select :log || name || ' ' as log from product where id = :product",
  },
  result "select :log",
}

procedure "firsts" {
  params { rows "items" { integer "product", integer "qty" } },
  let "select 0 as total",
  each "select distinct on (product) product, qty from items order by product, qty" {
    let "select :total + :qty as total",
  },
  result "select :total",
}

procedure "first" { params { integer "qty" :nullable() }, "call firsts(array[row(1, :qty)])" }

procedure "state_of" {
  params { bigint "id" },
  result "select state, shipped from orders where id = :id",
}

procedure "review" {
  params { bigint "id" },
  let "call state_of(:id)",
  when ":state = 'new' and not exists (select from line where order_id = :id)" {
    result "select :state || '|' as verdict, 1 as weight",
  } :otherwise {
    when ":shipped is null" { fail "not shipped" },
  },
  result "select :state::text, 2.5",
}
