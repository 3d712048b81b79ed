-- The nine tables, with all ten foreign keys. A key that the SQLite peer has no index for has none.

table "warehouse" {
  smallint "w_id" :primary_key(),
  decimal(14, 2) "w_ytd" :not_null(),
  decimal(4, 4) "w_tax" :not_null(),
  varchar(10) "w_name" :not_null(),
  varchar(20) "w_street_1" :not_null(),
  varchar(20) "w_street_2" :not_null(),
  varchar(20) "w_city" :not_null(),
  char(2) "w_state" :not_null(),
  char(9) "w_zip" :not_null(),
}

table "district" {
  smallint "d_w_id" :not_null() :references "warehouse",
  smallint "d_id" :not_null(),
  decimal(14, 2) "d_ytd" :not_null(),
  decimal(4, 4) "d_tax" :not_null(),
  integer "d_next_o_id" :not_null(),
  varchar(10) "d_name" :not_null(),
  varchar(20) "d_street_1" :not_null(),
  varchar(20) "d_street_2" :not_null(),
  varchar(20) "d_city" :not_null(),
  char(2) "d_state" :not_null(),
  char(9) "d_zip" :not_null(),
  primary_key { "d_w_id", "d_id" },
}

table "customer" {
  smallint "c_w_id" :not_null(),
  smallint "c_d_id" :not_null(),
  integer "c_id" :not_null(),
  decimal(4, 4) "c_discount" :not_null(),
  decimal(12, 2) "c_credit_lim" :not_null(),
  decimal(12, 2) "c_balance" :not_null(),
  decimal(12, 2) "c_ytd_payment" :not_null(),
  integer "c_payment_cnt" :not_null(),
  integer "c_delivery_cnt" :not_null(),
  timestamp "c_since" :not_null(),
  char(2) "c_credit" :not_null(),
  varchar(16) "c_last" :not_null(),
  varchar(16) "c_first" :not_null(),
  char(2) "c_middle" :not_null(),
  varchar(20) "c_street_1" :not_null(),
  varchar(20) "c_street_2" :not_null(),
  varchar(20) "c_city" :not_null(),
  char(2) "c_state" :not_null(),
  char(9) "c_zip" :not_null(),
  char(16) "c_phone" :not_null(),
  varchar(500) "c_data" :not_null(),
  primary_key { "c_w_id", "c_d_id", "c_id" },
  index { "c_w_id", "c_d_id", "c_last", "c_first" },
  foreign_key { "c_w_id", "c_d_id", references = "district" },
}

table "history" {
  smallint "h_c_w_id" :not_null(),
  smallint "h_c_d_id" :not_null(),
  integer "h_c_id" :not_null(),
  smallint "h_w_id" :not_null(),
  smallint "h_d_id" :not_null(),
  timestamp "h_date" :not_null(),
  decimal(6, 2) "h_amount" :not_null(),
  varchar(24) "h_data" :not_null(),
  foreign_key { "h_c_w_id", "h_c_d_id", "h_c_id", references = "customer", index = false },
  foreign_key { "h_w_id", "h_d_id", references = "district", index = false },
}

table "item" {
  integer "i_id" :primary_key(),
  integer "i_im_id" :not_null(),
  decimal(5, 2) "i_price" :not_null(),
  varchar(24) "i_name" :not_null(),
  varchar(50) "i_data" :not_null(),
}

table "stock" {
  smallint "s_w_id" :not_null() :references "warehouse",
  integer "s_i_id" :not_null() :references("item", { index = false }),
  smallint "s_quantity" :not_null(),
  integer "s_ytd" :not_null(),
  integer "s_order_cnt" :not_null(),
  integer "s_remote_cnt" :not_null(),
  varchar(50) "s_data" :not_null(),
  char(24) "s_dist_01" :not_null(),
  char(24) "s_dist_02" :not_null(),
  char(24) "s_dist_03" :not_null(),
  char(24) "s_dist_04" :not_null(),
  char(24) "s_dist_05" :not_null(),
  char(24) "s_dist_06" :not_null(),
  char(24) "s_dist_07" :not_null(),
  char(24) "s_dist_08" :not_null(),
  char(24) "s_dist_09" :not_null(),
  char(24) "s_dist_10" :not_null(),
  primary_key { "s_w_id", "s_i_id" },
}

table "orders" {
  smallint "o_w_id" :not_null(),
  smallint "o_d_id" :not_null(),
  integer "o_id" :not_null(),
  integer "o_c_id" :not_null(),
  timestamp "o_entry_d" :not_null(),
  smallint "o_ol_cnt" :not_null(),
  smallint "o_all_local" :not_null(),
  smallint "o_carrier_id",
  primary_key { "o_w_id", "o_d_id", "o_id" },
  index { "o_w_id", "o_d_id", "o_c_id", "o_id" },
  foreign_key { "o_w_id", "o_d_id", "o_c_id", references = "customer" },
}

table "new_order" {
  smallint "no_w_id" :not_null(),
  smallint "no_d_id" :not_null(),
  integer "no_o_id" :not_null(),
  primary_key { "no_w_id", "no_d_id", "no_o_id" },
  foreign_key { "no_w_id", "no_d_id", "no_o_id", references = "orders" },
}

table "order_line" {
  smallint "ol_w_id" :not_null(),
  smallint "ol_d_id" :not_null(),
  integer "ol_o_id" :not_null(),
  smallint "ol_number" :not_null(),
  integer "ol_i_id" :not_null(),
  smallint "ol_supply_w_id" :not_null(),
  smallint "ol_quantity" :not_null(),
  decimal(6, 2) "ol_amount" :not_null(),
  timestamp "ol_delivery_d",
  char(24) "ol_dist_info" :not_null(),
  primary_key { "ol_w_id", "ol_d_id", "ol_o_id", "ol_number" },
  foreign_key { "ol_w_id", "ol_d_id", "ol_o_id", references = "orders" },
  foreign_key { "ol_supply_w_id", "ol_i_id", references = "stock", index = false },
}
