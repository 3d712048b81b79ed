sequence "plain"
sequence "ticket" { start = 1000, increment = 10, owned_by = { "entry", "ticket" } }
sequence "wheel" { min = 1, max = 8, increment = 3, cycle = true }
sequence "Down" { type = "smallint", increment = -20000 }
sequence "whole" { min = math.mininteger, start = math.maxinteger - 4, increment = 3, cycle = true }

table "entry" {
  integer "id" :identity { always = true, start = 5, increment = 5 } :primary_key(),
  bigint "ticket" :default "nextval('ticket'::regclass)",
  text "note",
}

table "loose" { smallint "id" :identity() :primary_key() }

procedure "skip" {
  params { bigint "to" },
  "select setval('plain', :to)",
  result "select nextval('plain'), currval('plain'), lastval()",
}
