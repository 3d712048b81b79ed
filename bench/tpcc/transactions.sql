-- The five transactions of transactions.lua in PL/pgSQL. Tenon and PostgreSQL get this same text.

create function enter_order(w smallint, d smallint, c integer,
                            items integer[], suppliers smallint[], quantities smallint[],
                            out last_name varchar, out credit char(2), out o integer,
                            out total numeric, out branded_lines integer, out name_bytes integer)
language plpgsql as $$
declare
  warehouse_tax warehouse.w_tax%type;
  district_tax district.d_tax%type;
  discount customer.c_discount%type;
  price item.i_price%type;
  info order_line.ol_dist_info%type;
  amount numeric(8, 2) := 0;
  bytes integer;
  original boolean;
  branded boolean;
begin
  select w_tax into warehouse_tax from warehouse where w_id = w;
  update district set d_next_o_id = d_next_o_id + 1 where d_w_id = w and d_id = d
  returning d_tax, d_next_o_id - 1 into district_tax, o;
  select c_discount, c_last, c_credit into discount, last_name, credit
  from customer where c_w_id = w and c_d_id = d and c_id = c;
  insert into orders
  values (w, d, o, c, now(), cardinality(items), case when w = all (suppliers) then 1 else 0 end, null);
  insert into new_order values (w, d, o);
  branded_lines := 0;
  name_bytes := 0;
  for line in 1 .. cardinality(items) loop
    declare
      wanted integer := items[line];
      supplier smallint := suppliers[line];
      quantity smallint := quantities[line];
    begin
      select i_price, octet_length(i_name), i_data like '%ORIGINAL%' into price, bytes, original
      from item where i_id = wanted;
      if not found then
        raise exception 'no such item';
      end if;
      update stock
      set s_quantity = s_quantity - quantity + case when s_quantity - quantity < 10 then 91 else 0 end,
          s_ytd = s_ytd + quantity,
          s_order_cnt = s_order_cnt + 1,
          s_remote_cnt = s_remote_cnt + case when supplier = w then 0 else 1 end
      where s_w_id = supplier and s_i_id = wanted
      returning original and s_data like '%ORIGINAL%',
                case d when 1 then s_dist_01 when 2 then s_dist_02 when 3 then s_dist_03
                       when 4 then s_dist_04 when 5 then s_dist_05 when 6 then s_dist_06
                       when 7 then s_dist_07 when 8 then s_dist_08 when 9 then s_dist_09
                       else s_dist_10 end
      into branded, info;
      insert into order_line
      values (w, d, o, line, wanted, supplier, quantity, quantity * price, null, info);
      amount := amount + quantity * price;
      branded_lines := branded_lines + case when branded then 1 else 0 end;
      name_bytes := name_bytes + bytes;
    end;
  end loop;
  total := cast(amount * (1 - discount) * (1 + warehouse_tax + district_tax) as numeric(8, 2));
end $$;

-- The middle customer of those with the last name.
create function find_by_name(w smallint, d smallint, last_name text) returns integer
language plpgsql stable as $$
declare
  namesakes bigint;
  c integer;
begin
  select count(*) into namesakes from customer where c_w_id = w and c_d_id = d and c_last = last_name;
  select c_id into c from customer where c_w_id = w and c_d_id = d and c_last = last_name
  order by c_first limit 1 offset (namesakes - 1) / 2;
  return c;
end $$;

create function pay(w smallint, d smallint, c_w smallint, c_d smallint, c integer, last_name text,
                    paid numeric,
                    out w_street_1 varchar, out w_street_2 varchar, out w_city varchar,
                    out w_state char(2), out w_zip char(9),
                    out d_street_1 varchar, out d_street_2 varchar, out d_city varchar,
                    out d_state char(2), out d_zip char(9),
                    out c_first varchar, out c_middle char(2), out c_last varchar,
                    out c_street_1 varchar, out c_street_2 varchar, out c_city varchar,
                    out c_state char(2), out c_zip char(9), out c_phone char(16), out c_credit char(2),
                    out c_credit_lim numeric, out c_discount numeric, out c_balance numeric,
                    out c_since timestamp)
language plpgsql as $$
#variable_conflict use_column
declare
  amount numeric(6, 2) := paid;
  warehouse_name text;
  district_name text;
begin
  update warehouse set w_ytd = w_ytd + amount where w_id = w
  returning w_name, w_street_1, w_street_2, w_city, w_state, w_zip
  into warehouse_name, w_street_1, w_street_2, w_city, w_state, w_zip;
  update district set d_ytd = d_ytd + amount where d_w_id = w and d_id = d
  returning d_name, d_street_1, d_street_2, d_city, d_state, d_zip
  into district_name, d_street_1, d_street_2, d_city, d_state, d_zip;
  if c is null then
    c := find_by_name(c_w, c_d, last_name);
  end if;
  update customer
  set c_balance = c_balance - amount, c_ytd_payment = c_ytd_payment + amount,
      c_payment_cnt = c_payment_cnt + 1
  where c_w_id = c_w and c_d_id = c_d and c_id = c
  returning c_first, c_middle, c_last, c_street_1, c_street_2, c_city, c_state, c_zip,
            c_phone, c_credit, c_credit_lim, c_discount, c_balance, c_since
  into c_first, c_middle, c_last, c_street_1, c_street_2, c_city, c_state, c_zip,
       c_phone, c_credit, c_credit_lim, c_discount, c_balance, c_since;
  if c_credit = 'BC' then
    update customer
    set c_data = substring(c || ' ' || c_d || ' ' || c_w || ' ' || d || ' ' || w || ' '
                           || amount || '|' || c_data from 1 for 500)
    where c_w_id = c_w and c_d_id = c_d and c_id = c;
  end if;
  insert into history
  values (c_w, c_d, c, w, d, now(), amount, warehouse_name || '    ' || district_name);
end $$;

create function order_status(w smallint, d smallint, c integer, last_name text)
returns table (c_first varchar, c_middle char(2), c_last varchar, c_balance numeric,
               o_id integer, o_carrier_id smallint, o_entry_d timestamp,
               item integer, supplier smallint, quantity smallint, amount numeric, delivered timestamp)
language plpgsql stable as $$
#variable_conflict use_column
begin
  if c is null then
    c := find_by_name(w, d, last_name);
  end if;
  select c_first, c_middle, c_last, c_balance into c_first, c_middle, c_last, c_balance
  from customer where c_w_id = w and c_d_id = d and c_id = c;
  select o_id, o_carrier_id, o_entry_d into o_id, o_carrier_id, o_entry_d
  from orders where o_w_id = w and o_d_id = d and o_c_id = c
  order by o_id desc limit 1;
  return query
  select c_first, c_middle, c_last, c_balance, o_id, o_carrier_id, o_entry_d,
         ol_i_id, ol_supply_w_id, ol_quantity, ol_amount, ol_delivery_d
  from order_line where ol_w_id = w and ol_d_id = d and ol_o_id = o_id
  order by ol_number;
end $$;

create function deliver(w smallint, carrier smallint, out delivered integer)
language plpgsql as $$
declare
  o integer;
  c integer;
  amount numeric(12, 2);
begin
  delivered := 0;
  for d in 1 .. 10 loop
    select no_o_id into o from new_order where no_w_id = w and no_d_id = d
    order by no_o_id limit 1;
    delete from new_order where no_w_id = w and no_d_id = d and no_o_id = o;
    continue when not found;
    update orders set o_carrier_id = carrier where o_w_id = w and o_d_id = d and o_id = o
    returning o_c_id into c;
    update order_line set ol_delivery_d = now() where ol_w_id = w and ol_d_id = d and ol_o_id = o;
    select sum(ol_amount) into amount from order_line where ol_w_id = w and ol_d_id = d and ol_o_id = o;
    update customer set c_balance = c_balance + amount, c_delivery_cnt = c_delivery_cnt + 1
    where c_w_id = w and c_d_id = d and c_id = c;
    delivered := delivered + 1;
  end loop;
end $$;

create function stock_level(w smallint, d smallint, threshold smallint, out low_items bigint)
language plpgsql stable as $$
declare
  next_order integer;
begin
  select d_next_o_id into next_order from district where d_w_id = w and d_id = d;
  select count(distinct s_i_id) into low_items
  from order_line join stock on s_w_id = w and s_i_id = ol_i_id
  where ol_w_id = w and ol_d_id = d and ol_o_id >= next_order - 20 and ol_o_id < next_order
    and s_quantity < threshold;
end $$;
