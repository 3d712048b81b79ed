table "account" {
  integer "id" :primary_key(),
  integer "parent" :references "account",
  text "name" :not_null(),
}

table "entry" {
  integer "id" :primary_key(),
  integer "account" :not_null(),
  date "day",
  decimal(8, 2) "amount",
  numeric "rate",
  double "weight",
  text "note",
  index { "account", "id" },
}

procedure "statement" {
  params { integer "account", integer "reach" :nullable(), integer "count" },
  result [[
    select id, sum(amount) over w as balance, lag(upper(note), :reach, '-') over w as earlier,
      max(note || '!') over (w rows between :reach preceding and current row exclude ties) as loudest,
      string_agg(note, '') over (order by day groups 1 preceding exclude current row) is null as alone,
      avg(rate) over (order by day range '2 days' preceding) as rate,
      stddev(weight) over (w rows 1 preceding) as spread, ntile(2) over w as half,
      nth_value(note, 2) over w as second, count(*) over () as entries
    from entry where account = :account window w as (order by id) order by id limit :count]],
}

procedure "totals" {
  params { integer "root" },
  result [[
    with recursive below(id, path) as (
      select id, name from account where id = :root
      union
      select a.id, path || '/' || a.name from account a join below on a.parent = below.id)
    select path, sum(amount) as total, grouping(path) as is_all
    from below left join entry on account = below.id
    group by rollup (path) order by 2 desc nulls last fetch first 3 rows with ties]],
}
