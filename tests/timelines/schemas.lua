schema "audit"
schema "Sales"

enum "audit.level" { "low", "high" }
domain "audit.positive" { integer "value" :check "value > 0" }
sequence "audit.ticket" { start = 100 }

table "log" { integer "id" :primary_key(), text "note" }
table "audit.log" {
  integer "id" :identity() :primary_key(),
  enum_of "audit.level" "level",
  integer "about" :references "log",
  bigint "ticket" :default "nextval('audit.ticket')",
  unique { "about", name = "once", deferrable = true },
  check "log.id > 0 and audit.log.id < 100",
}
table "Sales.log" { integer "id" :primary_key(), unique { "id", name = "once" } }
table "no.schema" { integer "id" }
table "audit_log" { integer "id" }

view "audit.totals" "select level, count(*) as n from audit.log group by level"
view "audit.notes" { "select note from log", stored = false }

procedure "audit.write" {
  params { domain_of "audit.positive" "about" },
  "insert into log values (:about, 'called')",
  "insert into audit.log (level, about) values ('high', :about)",
}

sql [[
  create schema shop;
  set search_path = shop, audit;
  create table item (id int primary key, l level default 'low'::level, t int default nextval('ticket'));
  create view logged as select id from log;
]]
