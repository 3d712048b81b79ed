-- Scans that stop early or start late, and long lists. generated_test.sh compiles this too.
local evens, names, sums = {}, {}, {}
for i = 40, 1, -1 do
    evens[#evens + 1] = 2 * i
    names[#names + 1] = ("'n%d'"):format(i)
    sums[#sums + 1] = (":first + %d"):format(3 * i)
end

table "job" {
    integer "id" :primary_key(),
    integer "due",
    text "name" :default "'n1'",
    decimal(6, 2) "price",
    index { "due" },
    index { "price desc", "name" },
    check ("name in (" .. table.concat(names, ", ") .. ")"),
}

table "code" { char(4) "c" :primary_key() }

view "load" "select due, count(*) as jobs from job group by due"

procedure "page" {
    params { integer "due" :nullable(), integer "id" },
    result [[select id from job where :due is null or (due, id) < (:due, :id)
             order by due desc nulls last, id desc limit 2]],
}

procedure "by_price" {
    params { integer "price", text "name" },
    result [[select id from job where price < :price or price = :price and name > :name
             order by price desc, name limit 2]],
}

procedure "take" { result "select id from job order by due, id desc limit 1 for update skip locked" }
procedure "first_days" { result "select due, count(*) from job group by due order by due limit 2" }
procedure "last_load" { result "select max(due) from load" }

procedure "listed" {
    params { integer "first" },
    result ("select count(*) filter (where i in (" .. table.concat(evens, ", ") .. ")) as even, " ..
        "count(*) filter (where i not in (" .. table.concat(sums, ", ") .. ")) as other " ..
        "from generate_series(1, 100) g(i)"),
}
