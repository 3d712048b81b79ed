-- TPC-H's eight tables, with every primary and foreign key at its defaults. peer.sql has the same
-- columns for DuckDB.

---@param name string
local function money(name) return decimal(15, 2)(name):not_null() end

table "region" {
  integer "r_regionkey" :primary_key(),
  char(25) "r_name" :not_null(),
  varchar(152) "r_comment" :not_null(),
}

table "nation" {
  integer "n_nationkey" :primary_key(),
  char(25) "n_name" :not_null(),
  integer "n_regionkey" :not_null() :references "region",
  varchar(152) "n_comment" :not_null(),
}

table "supplier" {
  integer "s_suppkey" :primary_key(),
  char(25) "s_name" :not_null(),
  varchar(40) "s_address" :not_null(),
  integer "s_nationkey" :not_null() :references "nation",
  char(15) "s_phone" :not_null(),
  money "s_acctbal",
  varchar(101) "s_comment" :not_null(),
}

table "customer" {
  integer "c_custkey" :primary_key(),
  varchar(25) "c_name" :not_null(),
  varchar(40) "c_address" :not_null(),
  integer "c_nationkey" :not_null() :references "nation",
  char(15) "c_phone" :not_null(),
  money "c_acctbal",
  char(10) "c_mktsegment" :not_null(),
  varchar(117) "c_comment" :not_null(),
}

table "part" {
  integer "p_partkey" :primary_key(),
  varchar(55) "p_name" :not_null(),
  char(25) "p_mfgr" :not_null(),
  char(10) "p_brand" :not_null(),
  varchar(25) "p_type" :not_null(),
  integer "p_size" :not_null(),
  char(10) "p_container" :not_null(),
  money "p_retailprice",
  varchar(23) "p_comment" :not_null(),
}

table "partsupp" {
  integer "ps_partkey" :not_null() :references "part",
  integer "ps_suppkey" :not_null() :references "supplier",
  integer "ps_availqty" :not_null(),
  money "ps_supplycost",
  varchar(199) "ps_comment" :not_null(),
  primary_key { "ps_partkey", "ps_suppkey" },
}

table "orders" {
  integer "o_orderkey" :primary_key(),
  integer "o_custkey" :not_null() :references "customer",
  char(1) "o_orderstatus" :not_null(),
  money "o_totalprice",
  date "o_orderdate" :not_null(),
  char(15) "o_orderpriority" :not_null(),
  char(15) "o_clerk" :not_null(),
  integer "o_shippriority" :not_null(),
  varchar(79) "o_comment" :not_null(),
}

table "lineitem" {
  integer "l_orderkey" :not_null() :references "orders",
  integer "l_partkey" :not_null(),
  integer "l_suppkey" :not_null(),
  integer "l_linenumber" :not_null(),
  money "l_quantity",
  money "l_extendedprice",
  money "l_discount",
  money "l_tax",
  char(1) "l_returnflag" :not_null(),
  char(1) "l_linestatus" :not_null(),
  date "l_shipdate" :not_null(),
  date "l_commitdate" :not_null(),
  date "l_receiptdate" :not_null(),
  char(25) "l_shipinstruct" :not_null(),
  char(10) "l_shipmode" :not_null(),
  varchar(44) "l_comment" :not_null(),
  primary_key { "l_orderkey", "l_linenumber" },
  foreign_key { "l_partkey", "l_suppkey", references = "partsupp" },
}
