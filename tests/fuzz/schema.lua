-- For the SQL and CSV targets: most types, each kind of constraint, and views of several shapes.

table "t" {
  integer "id" :identity() :primary_key(),
  integer "a" :check "a <> 13",
  bigint "b" :unique(),
  text "s",
  varchar(4) "v" :default "'v'",
  char(3) "c",
  decimal(8, 2) "n",
  decimal(30, 4) "w",
  double "f",
  boolean "o",
  date "d",
  timestamp "m",
  time "h",
  uuid "g",
  blob "y",
  index { "s", "a desc" },
}

table "u" { integer "id" :references("t", { on_delete = "cascade" }), smallint "a", text "s" }

view "sums" "select a, count(*) as k, sum(n) as n from t group by a"
view "pairs" "select t.id, u.s from t left join u on u.id = t.id"

procedure "p" { params { integer "x" }, "update u set a = :x" }
