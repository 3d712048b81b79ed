table "t" { integer "id" :primary_key(), citext "who", numeric "n", interval "span", jsonb "doc" }

view "pairs" {
  "select who, n, count(*) as copies, min(span) as least, count(distinct span) as spans from t group by who, n",
  unique { "who", "n" },
}
view "texts" "select who::text as who, n::text as n, least::text as least, copies, spans from pairs"
view "documents" "select distinct doc from t"
view "ends" "select min(n) as least, max(who) as last from t"
