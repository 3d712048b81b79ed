-- Views that expand arrays, JSON and series.

table "post" { integer "id" :primary_key(), text "title", text "tags" :array(), jsonb "body" }
table "topic" { text "name" :primary_key(), integer "weight" }

view "tag_count" "select tag, count(*) as posts from post, unnest(tags) tag group by tag"
view "weighted" [[
  select id, place, weight
  from post, unnest(tags) with ordinality t (name, place) join topic using (name)]]
view "fields" [[
  select id, key, item
  from post, jsonb_each(body) f
       left join lateral jsonb_array_elements_text(case when jsonb_typeof(value) = 'array'
                                                        then value end) item on true
  where jsonb_typeof(body) = 'object']]
view "steps" "select name, generate_series(1, weight) as step from topic"
view "spare" "select unnest(tags) as name from post except all select name from topic"
