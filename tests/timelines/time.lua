table "customer" {
  integer "id" :primary_key(),
  text "zone" :not_null(),
  interval "term" :unique(),
  interval(6, "hour") "notice",
}

table "payment" {
  integer "id" :primary_key(),
  integer "customer_id" :references "customer",
  timestamptz(3) "paid_at" :not_null() :check "extract(hour from paid_at) <> 13",
  timestamp "booked",
  date "valid_until" :not_null() :default "'infinity'",
  time(0) "clock",
  interval "delay",
  index { "booked" },
  index { "valid_until" },
}

table "audit" { integer "id" :primary_key(), timestamp "noted" :default "timestamptz '2024-07-01 12:00+00'" }

view "daily" [[
  select (p.paid_at at time zone c.zone)::date as day, p.paid_at::date as in_utc, count(*) as n,
         sum(p.delay) as delay, avg(p.delay) as mean
  from payment p join customer c on c.id = p.customer_id group by 1, 2]]

view "shown" "select id, paid_at::text as text, to_json(paid_at) as json, array[paid_at]::text as list from payment"

procedure "due" {
  params { timestamptz "start", interval "term" },
  result "select (:start + :term)::text as due, :term * 2 as twice, :start::date as day",
}

procedure "overdue" {
  params { timestamptz "moment", text "unit" },
  result [[
    select s::date as day, count(p.id) as n, max(date_part(:unit, p.paid_at)) as part,
           max(extract(year from p.booked)) as year, min(extract(epoch from s - p.paid_at)) as seconds
    from generate_series(date_trunc('day', :moment), :moment + '1 day', '1 day') s
    left join payment p on p.booked > :moment and s - p.paid_at > interval '1 hour' * 1.5
    group by s order by s]],
}
