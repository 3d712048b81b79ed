-- A double-entry ledger. Each entry has postings that add up to zero: debits are positive, and
-- credits negative. ledger.sql shows it at work.

enum "account_kind" { "asset", "liability", "income", "expense" }

table "customer" {
  integer "id" :primary_key(),
  text "name" :not_null(),
  -- An unknown zone fails here, and not later in a report.
  text "zone" :not_null() :check "timestamptz 'epoch' at time zone zone is not null",
}

-- A parent must be older than its children, so the accounts form a tree.
table "account" {
  integer "id" :primary_key(),
  integer "parent_id" :references "account" :check "parent_id < id",
  integer "customer_id" :references "customer",
  text "name" :not_null(),
  enum_of "account_kind" "kind" :not_null(),
  unique { "parent_id", "lower(name)", nulls_distinct = false },
}

table "entry" {
  bigint "id" :identity { always = true } :primary_key(),
  timestamptz "posted_at" :not_null(),
  jsonb "metadata" :not_null() :check "jsonb_typeof(metadata) = 'object'",
  -- The payment provider's reference, if any. A payment that is reported twice is posted once.
  text "reference" :generated "metadata ->> 'reference'" :unique(),
}

table "posting" {
  bigint "entry_id" :references "entry",
  integer "line",
  integer "account_id" :not_null() :references "account",
  decimal(18, 2) "amount" :not_null() :check "amount <> 0",
  primary_key { "entry_id", "line" },
}

assertion "entries_balance" "select entry_id from posting group by entry_id having sum(amount) <> 0"

-- These two are stored, and change with each posting.

view "balance" "select account_id, sum(amount) as amount from posting group by account_id"

view "daily_report" {
  [[select c.id as customer_id, (e.posted_at at time zone c.zone)::date as day, count(*) as postings,
           sum(greatest(p.amount, 0)) as debits, sum(greatest(-p.amount, 0)) as credits
    from posting p
    join entry e on e.id = p.entry_id
    join account a on a.id = p.account_id
    join customer c on c.id = a.customer_id
    group by 1, 2]],
  index { "customer_id", "day" },
}

-- These are computed when they are read.

view "account_path" {
  [[with recursive path (id, ancestors, name) as (
      select id, array[id], name from account where parent_id is null
      union all
      select a.id, p.ancestors || a.id, p.name || ':' || a.name
      from path p join account a on a.parent_id = p.id)
    select * from path]],
  stored = false,
}

-- Each account's balance, with those of all the accounts under it.
view "trial_balance" {
  [[select top.name, coalesce(sum(b.amount), 0) as amount
    from account_path p
    cross join unnest(p.ancestors) ancestor
    join account_path top on top.id = ancestor
    left join balance b on b.account_id = p.id
    group by top.name]],
  stored = false,
}

view "statement" {
  [[select p.account_id, e.id as entry_id, p.line, e.posted_at, e.metadata ->> 'memo' as memo, p.amount,
           sum(p.amount) over (partition by p.account_id order by e.posted_at, e.id, p.line) as balance
    from posting p join entry e on e.id = p.entry_id]],
  stored = false,
}

-- Posts an entry, and returns its id, or no row if its reference has been posted before.
-- `postings` is a JSON array such as [{"account": 2, "amount": 9.50}, {"account": 5, "amount": -9.50}].
procedure "post" {
  params { timestamptz "posted_at", jsonb "metadata", jsonb "postings" },
  when "jsonb_array_length(:postings) < 2" { fail "an entry needs at least two postings" },
  result [[
    with new_entry as (
      insert into entry (posted_at, metadata) values (:posted_at, :metadata)
      on conflict (reference) do nothing returning id
    ), new_postings as (
      insert into posting
      select e.id, p.line, (p.value ->> 'account')::integer, (p.value ->> 'amount')::decimal(18, 2)
      from new_entry e, jsonb_array_elements(:postings) with ordinality p (value, line)
    )
    select id from new_entry]],
}

-- A customer's days from `first` to `last`, in that customer's zone, with the balance after each.
procedure "report" {
  read_only = true,
  params { integer "customer", date "first", date "last" },
  result [[
    select * from (
      select day, postings, debits, credits, sum(debits - credits) over (order by day) as balance
      from daily_report where customer_id = :customer and day <= :last
    ) days
    where day >= :first order by day]],
}
