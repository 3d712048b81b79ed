-- Rows that are only ever updated: their index entries move, their texts change size, and a view
-- follows them.

table "account" {
  integer "id" :primary_key(),
  integer "branch" :not_null(),
  bigint "balance" :not_null(),
  text "note" :not_null(),
  index { "balance" },
}

view "branch_total" [[
  select branch, count(*) as accounts, sum(balance) as balance from account group by branch
]]

procedure "populate" {
  params { integer "size" },
  [[insert into account
    select n, n % 100, cast(n as bigint) * 7919 % 1000000, 'opened'
    from generate_series(1, :size) as g(n)]],
}

procedure "change" {
  params { integer "id", bigint "balance", text "note" },
  "update account set branch = :balance % 100, balance = :balance, note = :note where id = :id",
}

procedure "total" {
  read_only = true,
  result "select cast(sum(balance + length(note)) as bigint) as total from account",
}
