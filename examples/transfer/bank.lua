-- Tenon's side of the transfer. PostgreSQL has a table like it.

table "account" {
  integer "id" :primary_key(),
  bigint "cents" :not_null() :check "cents >= 0",
}

view "holdings" "select count(*) as accounts, sum(cents) as cents from account"

procedure "open" {
  "insert into account values (1, 100000) on conflict do nothing",
}

procedure "deposit" {
  params { bigint "amount" },
  "update account set cents = cents + :amount where id = 1",
}

procedure "balance" {
  read_only = true,
  result "select cents from account where id = 1",
}
