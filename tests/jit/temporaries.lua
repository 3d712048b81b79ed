-- The schema of temporaries_test.c, whose macros BIG and NUMBER are these two functions.
local function big(n) return "(lpad(" .. n .. "::text, 5, '0') || repeat('x', 19995))" end
local function number(text) return "left(" .. text .. ", 5)::integer" end

table "t" { integer "id" :primary_key(), integer "a", text "s" }
table "checked" { integer "id" :primary_key(), check("length(" .. big "id" .. ") > 0") }
table "watched" { integer "id" :primary_key() }
view "kinds" ("select substr(" .. big "id" .. ", 5, 2) as kind, count(*) as n, min(id) as least"
  .. " from watched group by 1")
view "labels" ("select id, left(" .. big "id" .. ", 6) as label from watched")

procedure "inner" { params { integer "n" }, result("select " .. big ":n" .. " as big") }

procedure "swapping" {
  let "select 'first' as x, 'second' || 1 as y, 0::bigint as total",
  each "select id from t order by id" {
    let("select :y as x, " .. big ":id" .. " as y"),
    let "select :total + length(:x) as total",
  },
  result("select :total + " .. number ":x" .. " + " .. number ":y"),
}

procedure "rarely" {
  let "select '' as kept",
  each "select id as i from t where id <= 50" {
    each "select id as j from t where id <= 40" {
      let "call inner(:i * 100 + :j)",
      when ":i = 7 and :j = 9" { let "select :big as kept" },
    },
  },
  result("select " .. number ":kept"),
}

procedure "sorting" {
  let "select 0::bigint as total",
  each "select id from t where id <= 300" {
    each "select id as other from t order by -id offset 1999" {
      let "select :total + :other as total",
    },
  },
  result "select :total",
}

procedure "walking" {
  params { rows "items" { integer "n" } },
  let "select '' as last",
  each "select n from items order by n desc" { let("select " .. big ":n" .. " as last") },
  result("select " .. number ":last"),
}

local steps = { let "select 0 as n" }
for _ = 1, 20 do steps[#steps + 1] = let "select :n + length(repeat('x', 1000000)) as n" end
steps[#steps + 1] = result "select :n"
procedure "straight" (steps)
