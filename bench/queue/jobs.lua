-- The job queue of docs/isolation.md. Each call adds a job and takes the oldest that is free.

table "job" { bigint "id" :identity() :primary_key(), integer "payload" :not_null() }

procedure "fill" {
  params { integer "count" },
  "insert into job (payload) select 1 from generate_series(1, :count)",
}

procedure "take" {
  isolation = "read committed",
  "insert into job (payload) values (1)",
  "delete from job where id = (select id from job order by id limit 1 for update skip locked)",
}

procedure "length" { read_only = true, result "select count(*) as jobs from job" }
