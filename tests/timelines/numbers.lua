table "rate" {
  numeric "value" :primary_key(),
  numeric(50, 2) "large",
  numeric(3, -2) "hundreds",
}

table "loan" {
  integer "id" :primary_key(),
  numeric "rate" :references("rate", { on_update = "cascade" }),
  decimal(8, 2) "fixed_rate" :references "rate",
  numeric "amount" :default "0.0",
  double "score",
}

view "owed" "select count(*) as loans, sum(amount) as total, avg(amount) as mean from loan"
view "spread" "select stddev(amount) as amounts, max(amount) as most, sum(distinct amount) as kinds from loan"
view "sizes" "select sum(large) as total from rate"
view "thirds" { "select id, id / 3.0 as third from loan", postgresql_rules = true }

procedure "lend" {
  params { integer "id", numeric "amount", rows "rates" { numeric "value" } },
  "insert into loan (id, amount) values (:id, :amount)",
  let "select 0 as total",
  each "select value from rates" { let "select :total + :value * :amount as total" },
  result "select :total, :total / 7",
}
