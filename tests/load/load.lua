-- A few rows for many threads to fight over. Transfers keep the sum of the balances, and every
-- writing transaction counts itself in `tally`.

table "branch" { integer "id" :primary_key(), text "name" :not_null() :unique() }

table "account" {
  integer "id" :primary_key(),
  integer "branch_id" :not_null() :references "branch",
  bigint "balance" :not_null(),
  text "alias" :not_null() :unique(),
}

table "ticket" {
  integer "id" :primary_key(),
  integer "account_id" :not_null() :references "account",
  text "note",
}

table "tally" { integer "worker" :primary_key(), bigint "commits" :not_null() }

-- Other types, for comparing what two kinds of processor read from one directory.
table "specimen" {
  uuid "id" :primary_key(),
  text "name" :unique(),
  smallint "small",
  decimal(30, 4) "wide",
  double "ratio",
  timestamp "seen",
  boolean "odd",
}

-- The first commutes; the others do not.
view "holdings" [[select branch_id, count(*) as accounts, sum(balance) as balance
  from account group by branch_id]]
view "richest" "select branch_id, max(balance) as balance from account group by branch_id"
view "queue" "select t.id, t.note, a.alias from ticket t join account a on a.id = t.account_id"
view "derived" "select id, ratio * ratio + 0.1 as sum, wide / 7 as part, lower(name) from specimen"

procedure "populate" {
  params { integer "branches", integer "accounts", integer "workers" },
  "insert into branch select i, 'branch ' || i from generate_series(0, :branches - 1) as g(i)",
  [[insert into account select i, i % :branches, 0, 'account ' || i
    from generate_series(0, :accounts - 1) as g(i)]],
  "insert into tally select i, 0 from generate_series(0, :workers - 1) as g(i)",
  [[insert into specimen
    select gen_random_uuid(), upper('é') || repeat('ß', i), 3 - i, -1e24 / i, i::float8 / 7,
           timestamp '1969-12-31 23:59:58.5' + i * interval '1 second', nullif(i, 2) % 2 = 1
    from generate_series(1, 9) as g(i)]],
}

local count = "update tally set commits = commits + 1 where worker = :worker"
local debit = "update account set balance = balance - :n where id = :a"
local credit = "update account set balance = balance + :n where id = :b"

for name, steps in pairs {
  transfer = { debit, credit, count },
  locked_transfer = {
    "select id from account where id in (:a, :b) order by id for update",
    debit, credit, count,
  },
  shared_move = {
    let "select branch_id as branch from account where id = :b for share",
    "update account set branch_id = :branch where id = :a",
    count,
  },
  move = { "update account set branch_id = (select :n % count(*) from branch) where id = :a", count },
  rename = { "update account set alias = 'account ' || id || repeat('!', :n % 90) where id = :a", count },
  issue = {
    [[insert into ticket values (:a, :b, 'note ' || :n)
      on conflict (id) do update set account_id = :b]],
    count,
  },
  redeem = { "delete from ticket where id = :a", count },
} do
  procedure(name) {
    params { integer "worker", integer "a", integer "b", integer "n" },
    table.unpack(steps),
  }
end

procedure "totals" {
  read_only = true,
  result [[select (select coalesce(sum(balance), 0)::bigint from account) as in_accounts,
                  (select coalesce(sum(balance), 0)::bigint from holdings) as in_holdings,
                  (select coalesce(sum(commits), 0)::bigint from tally) as commits,
                  (select count(*) from tally) as workers]],
}

for name in ("branch account ticket tally specimen holdings richest queue derived"):gmatch "%S+" do
  procedure("all_" .. name) { read_only = true, result("select * from " .. name .. " order by 1") }
end
