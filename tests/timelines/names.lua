-- Names and texts that would be code if they were not escaped, or that generated code uses itself.

table "conn" { integer "int" :primary_key(), text "conn" :unique(), integer "row", text "texts" }
table "frame" {
  integer "frame" :primary_key(),
  integer "version" :references("conn", { on_delete = "cascade", on_update = "cascade" }),
  integer "before",
  integer "before_null",
}
table "tenon_key" { integer "a b", integer "a_b", integer "a-b", integer "NULL", integer "errno" }
table "*/ \"q\" ??/" {
  text "\\" :primary_key(),
  text "größe" :default [['*/ "\ ??/ %s %n /*']] :check [["größe" <> '*/ \']],
  integer "9 %d\n#error",
  index { "größe", name = "// \\" },
}

view "struct */" [[
  select c.conn as "static", count(*) as "return", sum(f.before) as "TENON_OK"
  from conn c join frame f on f.version = c."int"
  where c.texts <> '??/'
  group by c.conn
]]
view "memcpy" [[
  select k."a b", k.a_b, q."\" as "stamp"
  from tenon_key k join "*/ ""q"" ??/" q on q."9 %d
#error" = k."a-b"
]]

procedure "while" {
  params {
    integer "class",
    text "conn",
    integer "args" :nullable(),
    rows "new" { integer "this", text "a b" },
  },
  "insert into conn values (:class, :conn, :args, '\\') -- */ ??/",
  each [[select this, "a b" as result from "new"]] {
    "insert into frame values (:this, :class, length(:result), null) /* \\ */",
    when ":this < 0" { fail "*/ \"100%s\" \\ ??/\n%n" },
  },
  result [[select "static", "return", "TENON_OK" as "größe */" from "struct */"]],
}

procedure "*/ é" { result [[select '*/ "\ ??/ %n' as "NULL", 1 as "operator", 2 as "__FILE__"]] }
