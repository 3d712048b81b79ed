-- Each shape of view, over two tables of its own. A parent has ten children.

---@class Shape
---@field [1] string its name
---@field [2] string? its query, in which $parent and $child are its tables
---@field base? string a view that it reads as $base
---@field declare? function `assertion`, if it is one
---@field change? string[] the steps of one change, if not the usual update

---Deletes the row that holds the view's extreme, and adds one at the other end.
---@param step string
---@return string[]
local function replace_extreme(step)
  return {
    "delete from $child where id = (select extreme from $view)",
    "insert into $child select extreme " .. step .. " (:size - 1), :parent, :value from $view",
  }
end

local joined = "from $parent p %s join $child c on c.parent_id = p.id"
local children = "select from $child c where c.parent_id = p.id and c.value < 100"
local chosen = "select parent_id from $child where value < 100"

---@type Shape[]
local shapes = {
  { "no view" }, -- first, as the measure of the others
  { "filter", "select id, value from $child where value < 500" },
  { "inner join", "select p.kind, c.value " .. joined:format "inner" },
  { "left join", "select p.kind, c.value " .. joined:format "left" },
  { "full join", "select p.kind, c.value " .. joined:format "full" },
  { "self join", "select a.id, b.value from $child a join $child b on b.id = a.value" },
  {
    "non-equality join",
    "select p.id, c.value from $parent p join $child c on p.id between c.value and c.value + 2",
  },
  { "sum, avg, filter", [[select parent_id, avg(value), sum(value) filter (where value < 100) + 1 as low
                          from $child group by parent_id]] },
  { "no groups", "select count(*), sum(value) from $child" },
  { "having", "select parent_id from $child group by parent_id having count(*) > 10" },
  { "min, max", "select parent_id, min(value), max(value) from $child group by parent_id" },
  { "deleting the min", "select min(id) as extreme from $child", change = replace_extreme "+" },
  { "deleting the max", "select max(id) as extreme from $child", change = replace_extreme "-" },
  { "count(distinct)", "select parent_id, count(distinct value) from $child group by parent_id" },
  { "distinct", "select distinct parent_id, value / 100 as band from $child" },
  { "exists", "select id from $parent p where exists (" .. children .. ")" },
  { "not exists", "select id from $parent p where not exists (" .. children .. ")" },
  { "in", "select id from $parent where id in (" .. chosen .. ")" },
  { "not in", "select id from $parent where id not in (" .. chosen .. ")" },
  {
    "scalar subquery",
    "select id, (select sum(value) from $child c where c.parent_id = p.id) from $parent p",
  },
  { "union", "select id from $parent union select parent_id + value from $child" },
  { "union all", "select id from $parent union all select value from $child" },
  { "with", [[with sizes as (select parent_id, count(*) as size from $child group by parent_id)
              select size, count(*) from sizes group by size]] },
  {
    "view on a view",
    "select p.kind, sum(b.total) from $base b join $parent p on p.id = b.parent_id group by p.kind",
    base = "select parent_id, sum(value) as total from $child group by parent_id",
  },
  {
    "assertion",
    "select parent_id from $child group by parent_id having sum(value) > 1000000",
    declare = assertion,
  },
}

local names, fills, changes = {}, {}, {}

for number, shape in ipairs(shapes) do
  ---@param text string
  ---@return string
  local function own(text) return (text:gsub("%$(%a+)", "%1_" .. number)) end

  table(own "$parent") { integer "id" :primary_key(), integer "kind" :not_null() }
  table(own "$child") { integer "id" :primary_key(), integer "parent_id", integer "value" :not_null() }
  if shape.base then view(own "$base")(own(shape.base)) end
  local declare = shape.declare or view
  if shape[2] then declare(own "$view")(own(shape[2])) end

  local steps = shape.change or { "update $child set parent_id = :parent, value = :value where id = :id" }
  for i, step in ipairs(steps) do steps[i] = own(step) end
  names[number] = ("(%d, '%s')"):format(number, shape[1])
  changes[number] = when(":shape = " .. number)(steps)
  fills[number] = when(":shape = " .. number) {
    own "insert into $parent select n, n % 7 from generate_series(1, :size / 10) as g(n)",
    own [[insert into $child
          select n, (n + 9) / 10, n * 37 % 1000 from generate_series(1, :size) as g(n)]],
  }
end

procedure "list" {
  result("select * from (values " .. table.concat(names, ", ") .. ") as s(number, name)"),
}

procedure "fill" { params { integer "shape", integer "size" }, fills }

procedure "change" {
  params { integer "shape", integer "size", integer "id", integer "parent", integer "value" },
  changes,
}
