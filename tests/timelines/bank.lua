-- Accounts, for timelines on upserts, procedures and waiting.

table "account" {
  integer "id" :primary_key(),
  integer "balance" :not_null() :default "0" :check "balance >= 0",
  text "name" :unique(),
}
table "entry" { bigint "id" :identity() :primary_key(), text "note" }

view "total" "select count(*) as accounts, sum(balance) as balance from account"

procedure "add" {
  params { integer "id", integer "amount" },
  "update account set balance = balance + :amount where id = :id",
  when ":row_count = 0" { fail "no such account" },
}

procedure "pay" {
  params { integer "payer", rows "payees" { integer "id", integer "amount" } },
  each "select ordinal, id, amount from payees" {
    "call add(:id, :amount)",
    "call add(:payer, - :amount)",
    "insert into entry (note) values ('payment ' || :ordinal)",
  },
  result "select balance from account where id = :payer",
}

procedure "describe" {
  params { integer "id" :nullable() },
  let "select balance from account where id = :id",
  when ":balance is null" { result "select 'missing' as state" },
  when ":balance > 10" { result "select 'rich' as state" } :otherwise {
    "insert into entry (note) values ('reminder')",
  },
  result "select 'poor' as state",
}

procedure "only_balance" {
  let "select balance from account",
  result "select :balance as balance",
}

procedure "split" {
  each "select id from account order by id" { "insert into account (id) values (:id + 10)" },
  "delete from account where id > 11",
  result "select :row_count as deleted",
}
