-- What is asked after a run.

-- Conditions 1 to 4 of the specification's clause 3.3.2.
procedure "check_consistency" {
  read_only = true,
  each "select w_id, w_ytd from warehouse" {
    let "select sum(d_ytd) as districts_ytd from district where d_w_id = :w_id",
    when ":w_ytd is distinct from :districts_ytd" {
      fail "a warehouse's takings are not those of its districts",
    },
  },
  each "select d_w_id as w, d_id as d, d_next_o_id - 1 as latest from district" {
    let [[select max(o_id) as last_order, sum(o_ol_cnt) as lines_ordered
          from orders where o_w_id = :w and o_d_id = :d]],
    let [[select min(no_o_id) as first_waiting, max(no_o_id) as last_waiting, count(*) as waiting
          from new_order where no_w_id = :w and no_d_id = :d]],
    let "select count(*) as lines from order_line where ol_w_id = :w and ol_d_id = :d",
    when ":last_order is distinct from :latest or :last_waiting <> :latest" {
      fail "a district's next order number does not follow its last order",
    },
    when ":last_waiting - :first_waiting + 1 <> :waiting" {
      fail "a district's new orders have a gap",
    },
    when ":lines_ordered is distinct from :lines" {
      fail "a district's orders and order lines disagree",
    },
  },
}

-- Figures that the SQLite peer computes too, with money in cents.
procedure "contents" {
  read_only = true,
  let "select sum(d_ytd * d_id + d_next_o_id) * 100 as districts from district",
  let [[select sum(c_balance * c_id + c_ytd_payment) * 100 as balances,
               sum(c_payment_cnt * c_id + c_delivery_cnt + length(c_data)) as customers
        from customer]],
  let "select sum(h_amount * h_c_id + length(h_data)) * 100 as payments from history",
  let "select sum(s_quantity * s_i_id + s_ytd + s_order_cnt + s_remote_cnt) as stock from stock",
  let "select sum(o_c_id * coalesce(o_carrier_id, 11) + o_all_local) as orders from orders",
  let "select sum(no_o_id) as waiting from new_order",
  let "select (sum(ol_amount * ol_number) + count(ol_delivery_d)) * 100 as lines from order_line",
  result [[select cast(figure as bigint) as figure
           from (values (1, :districts), (2, :balances), (3, :customers), (4, :payments),
                        (5, :stock), (6, :orders), (7, :waiting), (8, :lines)) as f(place, figure)
           order by place]],
}
