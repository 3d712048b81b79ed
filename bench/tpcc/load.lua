-- A procedure for each kind of row that population.c makes, which takes its numbers, then its texts.

---Declares `load_<name>`, which inserts one row.
---@param name string the table
---@param parameters table
---@param values string the row, as SQL
local function loader(name, parameters, values)
  procedure("load_" .. name) {
    params(parameters),
    ("insert into %s values (%s)"):format(name, values),
  }
end

---@param parameters table
---@return table parameters with those of an address added
local function with_address(parameters)
  for _, part in ipairs { "street_1", "street_2", "city", "state", "zip" } do
    parameters[#parameters + 1] = text(part)
  end
  return parameters
end

local address = ":street_1, :street_2, :city, :state, :zip"

loader("item",
  { integer "id", integer "image", decimal(5, 2) "price", text "name", text "data" },
  ":id, :image, :price, :name, :data")

loader("warehouse",
  with_address { integer "w", decimal(4, 4) "tax", text "name" },
  ":w, 300000, :tax, :name, " .. address)

local stock_parameters = { integer "w", integer "item", integer "quantity", text "data" }
local stock_values = ":w, :item, :quantity, 0, 0, 0, :data"
for district = 1, 10 do
  stock_parameters[#stock_parameters + 1] = text("info_" .. district)
  stock_values = stock_values .. ", :info_" .. district
end
loader("stock", stock_parameters, stock_values)

loader("district",
  with_address { integer "w", integer "d", decimal(4, 4) "tax", text "name" },
  ":w, :d, 30000, :tax, 3001, :name, " .. address)

loader("customer",
  {
    with_address {
      integer "w", integer "d", integer "c", decimal(4, 4) "discount",
      text "credit", text "last_name", text "first_name",
    },
    text "phone", text "data",
  },
  ":w, :d, :c, :discount, 50000, -10, 10, 1, 0, now(), :credit, :last_name, :first_name, 'OE', "
    .. address .. ", :phone, :data")

loader("history",
  { integer "w", integer "d", integer "c", text "data" },
  ":w, :d, :c, :w, :d, now(), 10, :data")

loader("orders",
  { integer "w", integer "d", integer "o", integer "c", integer "lines", integer "carrier" },
  ":w, :d, :o, :c, now(), :lines, 1, nullif(:carrier, 0)")

loader("new_order", { integer "w", integer "d", integer "o" }, ":w, :d, :o")

loader("order_line",
  {
    integer "w", integer "d", integer "o", integer "number", integer "item",
    decimal(6, 2) "amount", text "info",
  },
  ":w, :d, :o, :number, :item, :w, 5, :amount, case when :amount = 0 then now() end, :info")
