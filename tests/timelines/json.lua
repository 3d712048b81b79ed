table "event" {
  integer "id" :primary_key(),
  jsonb "body" :not_null() :default "'{}'" :check "jsonb_typeof(body) = 'object'",
  json "raw",
  jsonb "topic" :references("topic", { on_update = "cascade" }),
}

table "topic" { jsonb "name" :primary_key() }

view "by_country" [[
  select body -> 'user' ->> 'country' as country, sum((body ->> 'amount')::integer) as total
  from event group by 1]]

view "flagged" [[select id, raw, body -> 'amount' as amount from event where body @> '{"tags": ["x"]}']]

procedure "amend" {
  params { integer "id", jsonb "change", json "raw" :nullable(), text "key" },
  let "update event set body = body || :change, raw = :raw where id = :id returning body - :key as rest",
  result "select :rest as rest, :raw ->> :key as part",
}
