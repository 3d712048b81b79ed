-- For the tests of replication through a poor link: commits of any size.

table "note" { text "body" }

procedure "write" {
  params { integer "bytes" },
  "insert into note values (repeat('x', :bytes))",
}
