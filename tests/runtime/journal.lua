-- For the tests of durability. What the tables hold, identities aside, follows from the number of
-- times that `advance` has committed.

table "progress" { integer "id" :primary_key(), integer "steps" :not_null() }

table "author" {
  text "name" :primary_key(),
  integer "rank" :not_null() :unique(),
  text "motto",
  decimal(30, 2) "fee",
}

table "book" {
  integer "id" :primary_key(),
  text "author" :not_null()
    :references("author", { on_delete = "cascade", on_update = "cascade" }),
  smallint "pages",
}

-- Without a key, so its rows have hidden ids.
table "remark" {
  integer "book" :references("book", { on_delete = "set null", on_update = "cascade" }),
  text "body" :not_null(),
}

table "ticket" { bigint "id" :identity() :primary_key(), integer "step" :not_null() }

view "shelf" "select author, count(*) as books, sum(pages) as pages from book group by author"
view "longest" "select max(pages) as pages, count(*) as books from book"
view "credit" "select a.name, a.motto, b.id from author a left join book b on b.author = a.name"

procedure "advance" {
  "insert into progress values (1, 0) on conflict do nothing",
  let "update progress set steps = steps + 1 returning steps as n",
  "insert into author values ('author number ' || :n, :n, null, :n * 100000000000000000000.25)",
  [[insert into book
    select :n * 10 + i, 'author number ' || :n, nullif(i, 2) from generate_series(1, 3) as g(i)]],
  "insert into remark values (:n * 10 + 1, repeat('x', :n % 7 * 150))",
  "update author set motto = case when :n % 2 = 0 then '' else 'm' || :n end where rank = :n - 1",
  "update author set name = name || '!' where rank = :n - 2",
  "update book set id = (:n - 3) * 20 + 4 - id where id / 10 = :n - 3",
  "update book set pages = coalesce(pages, 0) + 1 where id % 3 = :n % 3",
  "delete from book where id = :n * 10 + 3 and :n % 4 = 0",
  "delete from author where rank = :n - 6",
  "delete from remark where book is null and :n % 5 = 0",
  "delete from ticket where step = :n - 2",
  let "insert into ticket (step) values (:n) returning id as ticket",
  result "select :n as steps, :ticket as ticket",
}

procedure "steps" {
  read_only = true,
  result "select coalesce(max(steps), 0) as steps from progress",
}
