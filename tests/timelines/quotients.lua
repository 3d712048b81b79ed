table "loan" { integer "id" :primary_key(), decimal(12, 2) "principal", decimal(5, 2) "rate" }

view "daily" "select id, principal, rate / 100 / 365 as rate from loan"
view "due" "select id, round(rate * principal * 30, 2) as interest from daily"
view "mean" "select avg(principal) as principal, sum(rate / 3) as thirds from loan"

table "share" { integer "id" :primary_key(), integer "parts", decimal(12, 2) "whole" }

view "each_share" { "select id, whole / parts as amount from share", unique { "amount" } }

procedure "interest" {
  params { integer "id", integer "days" },
  let "select principal, rate / 100 / 365 as daily from loan where id = :id",
  result "select round(:principal * :daily * :days, 2) as interest, :daily as daily",
}

procedure "compound" {
  params { decimal(12, 2) "amount", decimal(5, 2) "rate", integer "months" },
  each "select month from generate_series(1, :months) as month" {
    let "select :amount * (1 + :rate / 1200) as amount",
  },
  result "select round(:amount, 2) as amount",
}
