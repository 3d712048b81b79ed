table "branch" { integer "id" :primary_key(), text "name" }
table "account" { integer "id" :primary_key(), integer "branch" :not_null(), integer "balance" :not_null() }

procedure "deposit" {
  params { integer "id", integer "amount" },
  [[insert into account (id, branch, balance) values (:id, :id % 4, :amount)
    on conflict (id) do update set balance = account.balance + :amount]],
}
procedure "total" { result "select coalesce(sum(balance), 0) as total from account" }
procedure "branches" { result "select * from branch" }
