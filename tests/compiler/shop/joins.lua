-- Views that join on expressions.

include "tables.lua"

view "same_email" [[
  select a.id x, b.id y from customer a join customer b on lower(a.email) = lower(b.email) and a.id
  <> b.id
]]

view "guarded" [[
  select p.id from product p join line l on l.position = 100 / p.stock where p.stock <> 0
]]

view "unmatched" [[
  select a.id x from customer a left join employee b on b.id + 2 = a.id and b.salary > 5500 where
  b.id is null
]]

view "through_padding" [[
  select a.id x, r.id from customer a left join employee b on b.id = a.id + 2 left join region r on
  r.id = coalesce(b.region, 3)
]]

view "two_keys" [[
  select a.id x, b.id y, r.name from customer a join employee b on b.id = a.id + 1 join region r on
  r.id = a.id % 3
]]

view "absent" [[
  select p.id from product p where p.stock <> 0 and not exists (select from line l where l.position
  + 0 = 100 / p.stock)
]]

view "shared_exists" [[
  select x.id, x.e from (select c.id, exists (select from employee e where e.id + 1 = c.id) e, vip
  from customer c) x left join region r on x.vip and x.e and r.id = 1
]]
