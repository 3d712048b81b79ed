-- Fills the tables of bench/tpcc with rows of the standard sizes. Both servers run this.

create function last_name(n integer) returns text language sql immutable as $$
  select s[n / 100 + 1] || s[n / 10 % 10 + 1] || s[n % 10 + 1]
  from (select array['BAR', 'OUGHT', 'ABLE', 'PRI', 'PRES', 'ESE', 'ANTI', 'CALLY', 'ATION', 'EING']) as t(s)
$$;

create function filler(seed integer, size integer) returns text language sql immutable
return left(repeat(md5(seed::text), size / 32 + 1), size);

create function product_data(item integer) returns text language sql immutable
return filler(item, 18 + item % 25) || case when item % 10 = 3 then 'ORIGINAL' else 'ordinary' end;

create procedure populate(warehouses integer) language plpgsql as $$
begin
  insert into item
  select i, i % 10000 + 1, 1 + i * 37 % 9900 / 100.0, filler(i, 14 + i % 11), product_data(i)
  from generate_series(1, 100000) i;
  for w in 1 .. warehouses loop
    insert into warehouse
    values (w, 300000, 0.1, filler(w, 8), filler(w, 15), filler(w, 15), filler(w, 15), 'ST', '123411111');
    insert into stock
    select w, i, 10 + i * 7 % 91, 0, 0, 0, product_data(i + w), f, f, f, f, f, f, f, f, f, f
    from generate_series(1, 100000) i, filler(w, 24) f;
    for d in 1 .. 10 loop
      insert into district
      select w, d, 30000, 0.05, 3001, filler(d, 8), f, f, f, 'ST', '123411111' from filler(d, 15) f;
      insert into customer
      select w, d, c, c % 5000 / 10000.0, 50000, -10, 10, 1, 0, now(),
             case when c % 10 = 0 then 'BC' else 'GC' end, last_name(c % 1000), filler(c, 12), 'OE',
             f, f, f, 'ST', '123411111', filler(c, 16), filler(c, 300 + c % 201)
      from generate_series(1, 3000) c, filler(d, 15) f;
      insert into history select w, d, c, w, d, now(), 10, filler(c, 18) from generate_series(1, 3000) c;
      insert into orders
      select w, d, o, o * 1237 % 3000 + 1, now(), 5 + o % 11, 1, case when o <= 2100 then 1 + o % 10 end
      from generate_series(1, 3000) o;
      insert into new_order select w, d, o from generate_series(2101, 3000) o;
      insert into order_line
      select w, d, o, n, (o * 7919 + n * 4729 + d * 131) % 100000 + 1, w, 5,
             case when o <= 2100 then 0 else o * n % 9999 + 0.99 end, case when o <= 2100 then now() end, f
      from generate_series(1, 3000) o, generate_series(1, 5 + o % 11) n, filler(d, 24) f;
    end loop;
  end loop;
end $$;

-- Conditions 1, 2 and 4 of the specification's clause 3.3.2.
create procedure check_consistency() language plpgsql as $$
declare
  d district;
begin
  assert (select sum(w_ytd) from warehouse) = (select sum(d_ytd) from district);
  for d in select * from district loop
    assert d.d_next_o_id - 1 = (select max(o_id) from orders where o_w_id = d.d_w_id and o_d_id = d.d_id);
  end loop;
  assert (select sum(o_ol_cnt) from orders) = (select count(*) from order_line);
end $$;
