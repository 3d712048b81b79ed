table "owner" {
  integer "id" :primary_key(),
  varchar(8) "name",
}

table "account" {
  integer "id" :primary_key(),
  integer "owner_id" :references "owner",
  decimal(10, 2) "balance" :not_null() :default "0" :check "balance >= 0",
}

view "wealth" "select owner_id, sum(balance) as total from account group by owner_id"

procedure "deposit" {
  params { smallint "owner", rows "entries" { integer "account", decimal(10, 2) "amount" } },
  each "select account, amount from entries" {
    [[insert into account as a values (:account, :owner, :amount)
      on conflict (id) do update set balance = a.balance + excluded.balance]],
  },
  result "select total from wealth where owner_id = :owner",
}

procedure "rename" {
  params { integer "id", text "name" :nullable() },
  "update owner set name = :name where id = :id",
  when ":row_count = 0" { fail "no such owner" },
}

workload "teller" {
  setup { "insert into owner (id) select n from generate_series(1, 3) as g(n)" },
  mix {
    { call = "deposit", weight = 3, args = function(run)
        local id = run.random(1, 3)
        return { owner = id, entries = { { account = id, amount = 0.25 }, { account = id, amount = "1.5" } } }
      end },
    { call = "rename", weight = 1, args = function(run) return { id = run.random(3, 4), name = "x" } end },
  },
}
