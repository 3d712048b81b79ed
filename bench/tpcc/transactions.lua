-- The five transactions.

---The step that sets `:c`, when that is null, to the middle customer of those called `:last_name`.
---@param warehouse string the variable that holds the customer's warehouse
---@param district string the same for the district
---@return table
local function find_by_name(warehouse, district)
  local namesakes = ("from customer where c_w_id = %s and c_d_id = %s and c_last = :last_name")
    :format(warehouse, district)
  return when ":c is null" {
    let("select count(*) as namesakes " .. namesakes),
    let("select c_id as c " .. namesakes
      .. " order by c_first limit 1 offset (:namesakes - 1) / 2"),
  }
end

procedure "enter_order" {
  params {
    smallint "w",
    smallint "d",
    integer "c",
    rows "lines" { integer "item", smallint "supplier", smallint "quantity" },
  },
  let "select w_tax from warehouse where w_id = :w",
  let [[update district set d_next_o_id = d_next_o_id + 1 where d_w_id = :w and d_id = :d
        returning d_tax, d_next_o_id - 1 as o]],
  let [[select c_discount, c_last, c_credit from customer
        where c_w_id = :w and c_d_id = :d and c_id = :c]],
  let [[select count(*) as line_count, min(case when supplier = :w then 1 else 0 end) as all_local
        from lines]],
  "insert into orders values (:w, :d, :o, :c, now(), :line_count, :all_local, null)",
  "insert into new_order values (:w, :d, :o)",
  let "select cast(0 as decimal(8, 2)) as amount, 0 as branded_lines, 0 as name_bytes",
  each "select ordinal, item, supplier, quantity from lines" {
    let [[select i_price, octet_length(i_name) as i_name_bytes,
                 i_data like '%ORIGINAL%' as original
          from item where i_id = :item]],
    when ":row_count = 0" { fail "no such item" },
    let [[update stock
          set s_quantity = s_quantity - :quantity
                           + case when s_quantity - :quantity < 10 then 91 else 0 end,
              s_ytd = s_ytd + :quantity,
              s_order_cnt = s_order_cnt + 1,
              s_remote_cnt = s_remote_cnt + case when :supplier = :w then 0 else 1 end
          where s_w_id = :supplier and s_i_id = :item
          returning :original and s_data like '%ORIGINAL%' as branded,
                    case :d when 1 then s_dist_01 when 2 then s_dist_02 when 3 then s_dist_03
                            when 4 then s_dist_04 when 5 then s_dist_05 when 6 then s_dist_06
                            when 7 then s_dist_07 when 8 then s_dist_08 when 9 then s_dist_09
                            else s_dist_10 end as info]],
    [[insert into order_line
      values (:w, :d, :o, :ordinal, :item, :supplier, :quantity, :quantity * :i_price,
              null, :info)]],
    let [[select :amount + :quantity * :i_price as amount,
                 :branded_lines + case when :branded then 1 else 0 end as branded_lines,
                 :name_bytes + :i_name_bytes as name_bytes]],
  },
  result [[select :c_last as c_last, :c_credit as c_credit, :o as o_id,
                  cast(:amount * (1 - :c_discount) * (1 + :w_tax + :d_tax) as decimal(8, 2))
                    as total,
                  :branded_lines as branded_lines, :name_bytes as name_bytes]],
}

procedure "pay" {
  params {
    smallint "w",
    smallint "d",
    smallint "c_w",
    smallint "c_d",
    integer "customer" :nullable(),
    text "last_name",
    decimal(6, 2) "amount",
  },
  let [[update warehouse set w_ytd = w_ytd + :amount where w_id = :w
        returning w_name, w_street_1, w_street_2, w_city, w_state, w_zip]],
  let [[update district set d_ytd = d_ytd + :amount where d_w_id = :w and d_id = :d
        returning d_name, d_street_1, d_street_2, d_city, d_state, d_zip]],
  let "select :customer as c",
  find_by_name(":c_w", ":c_d"),
  let [[update customer
        set c_balance = c_balance - :amount, c_ytd_payment = c_ytd_payment + :amount,
            c_payment_cnt = c_payment_cnt + 1
        where c_w_id = :c_w and c_d_id = :c_d and c_id = :c
        returning c_first, c_middle, c_last, c_street_1, c_street_2, c_city, c_state, c_zip,
                  c_phone, c_credit, c_credit_lim, c_discount, c_balance, c_since]],
  when ":c_credit = 'BC'" {
    [[update customer
      set c_data = substring(:c || ' ' || :c_d || ' ' || :c_w || ' ' || :d || ' ' || :w || ' '
                             || :amount || '|' || c_data from 1 for 500)
      where c_w_id = :c_w and c_d_id = :c_d and c_id = :c]],
  },
  [[insert into history
    values (:c_w, :c_d, :c, :w, :d, now(), :amount, :w_name || '    ' || :d_name)]],
  result [[select :w_street_1 as w_street_1, :w_street_2 as w_street_2, :w_city as w_city,
                  :w_state as w_state, :w_zip as w_zip,
                  :d_street_1 as d_street_1, :d_street_2 as d_street_2, :d_city as d_city,
                  :d_state as d_state, :d_zip as d_zip,
                  :c_first as c_first, :c_middle as c_middle, :c_last as c_last,
                  :c_street_1 as c_street_1, :c_street_2 as c_street_2, :c_city as c_city,
                  :c_state as c_state, :c_zip as c_zip, :c_phone as c_phone, :c_credit as c_credit,
                  :c_credit_lim as c_credit_lim, :c_discount as c_discount,
                  :c_balance as c_balance, :c_since as c_since]],
}

procedure "order_status" {
  read_only = true,
  params { smallint "w", smallint "d", integer "customer" :nullable(), text "last_name" },
  let "select :customer as c",
  find_by_name(":w", ":d"),
  let [[select c_first, c_middle, c_last, c_balance from customer
        where c_w_id = :w and c_d_id = :d and c_id = :c]],
  let [[select o_id, o_carrier_id, o_entry_d from orders
        where o_w_id = :w and o_d_id = :d and o_c_id = :c
        order by o_id desc limit 1]],
  result [[select :c_first as c_first, :c_middle as c_middle, :c_last as c_last,
                  :c_balance as c_balance, :o_id as o_id, :o_carrier_id as o_carrier_id,
                  :o_entry_d as o_entry_d,
                  ol_i_id, ol_supply_w_id, ol_quantity, ol_amount, ol_delivery_d
           from order_line where ol_w_id = :w and ol_d_id = :d and ol_o_id = :o_id
           order by ol_number]],
}

procedure "deliver" {
  params { smallint "w", smallint "carrier" },
  let "select 0 as delivered",
  each "select cast(n as smallint) as d from generate_series(1, 10) as g(n)" {
    let [[select no_o_id as o from new_order where no_w_id = :w and no_d_id = :d
          order by no_o_id limit 1]],
    when ":o is not null" {
      "delete from new_order where no_w_id = :w and no_d_id = :d and no_o_id = :o",
      let [[update orders set o_carrier_id = :carrier
            where o_w_id = :w and o_d_id = :d and o_id = :o
            returning o_c_id as c]],
      [[update order_line set ol_delivery_d = now()
        where ol_w_id = :w and ol_d_id = :d and ol_o_id = :o]],
      let [[select sum(ol_amount) as amount from order_line
            where ol_w_id = :w and ol_d_id = :d and ol_o_id = :o]],
      [[update customer set c_balance = c_balance + :amount, c_delivery_cnt = c_delivery_cnt + 1
        where c_w_id = :w and c_d_id = :d and c_id = :c]],
      let "select :delivered + 1 as delivered",
    },
  },
  result "select :delivered as delivered",
}

procedure "stock_level" {
  read_only = true,
  params { smallint "w", smallint "d", smallint "threshold" },
  let "select d_next_o_id from district where d_w_id = :w and d_id = :d",
  result [[select count(distinct s_i_id) as low_items
           from order_line join stock on s_w_id = :w and s_i_id = ol_i_id
           where ol_w_id = :w and ol_d_id = :d
             and ol_o_id >= :d_next_o_id - 20 and ol_o_id < :d_next_o_id
             and s_quantity < :threshold]],
}
