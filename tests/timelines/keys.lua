-- Foreign keys of every action and shape.

table "parent" { integer "id" :primary_key() }

for _, action in ipairs { "no action", "restrict", "cascade", "set null", "set default" } do
  table("by_" .. action:gsub(" ", "_")) {
    integer "id" :primary_key(),
    integer "parent_id" :default "0"
      :references("parent", { on_delete = action, on_update = action }),
  }
end

local cascade = { on_delete = "cascade", on_update = "cascade" }

-- A composite key, part of which is the key of a further child.
table "shelf" { text "room", integer "number", primary_key { "room", "number" } }
table "box" {
  integer "id" :primary_key(),
  text "room",
  integer "shelf",
  foreign_key { "room", "shelf", references = "shelf", on_delete = "set null", on_update = "cascade" },
}

table "node" { integer "id" :primary_key(), integer "up" :references("node", cascade) }
view "family" "select u.id, count(*) as children from node u join node d on d.up = u.id group by u.id"

table "hen" { integer "id" :primary_key(), integer "egg_id" :references("egg", cascade) }
table "egg" { integer "id" :primary_key(), integer "hen_id" :references("hen", cascade) }

table "top" { integer "id" :primary_key() }
table "west" { integer "id" :primary_key() :references("top", cascade) }
table "east" { integer "id" :primary_key() :references("top", cascade) }
table "bottom" {
  integer "west_id" :references("west", cascade),
  integer "east_id" :references("east", { on_delete = "cascade", on_update = "cascade", index = false }),
  integer "weight" :check "west_id < 100",
}
view "load" [[
  select w.id, sum(b.weight) as weight
  from west w join bottom b on b.west_id = w.id join east e on e.id = b.east_id
  group by w.id
]]

table "twin" { integer "id" :primary_key() :references("twin", { on_update = "cascade" }) }

table "host" { integer "id" :primary_key() }
table "guest" { integer "host_id" :references("host", { on_delete = "set null", deferred = true }) }
table "lodger" {
  integer "host_id" :references("host", { on_delete = "restrict", on_update = "cascade", deferred = true }),
}

-- Deleting a club first clears a member's badge, and a round later deletes the member.
table "club" { integer "id" :primary_key() }
table "team" { integer "id" :primary_key() :references("club", cascade) }
table "member" {
  integer "team_id" :references("team", { on_delete = "cascade" }),
  integer "badge" :unique() :references("club", { on_delete = "set null" }),
}
table "locker" { integer "badge" :references("member", { columns = { "badge" }, on_delete = "cascade" }) }

-- Keys of small parts that share words. Generated code packs them, and the runtime does so again.
table "ranked" {
  smallint "small" :not_null(),
  integer "medium" :not_null(),
  bigint "large" :not_null(),
  primary_key { "small desc", "medium" },
  unique { "medium desc", "large desc", "small" },
}

-- Keys whose equal values can be written in more than one way.
table "level" { double "height" :primary_key(), real "depth" :unique() }
table "mark" {
  double "follows" :references("level", cascade),
  real "clears" :references("level", { columns = { "depth" }, on_update = "set null" }),
  double "holds" :references("level", { on_update = "restrict" }),
  double "stays" :references "level",
}
table "country" { char(3) "code" :primary_key(), text "name" :unique() }
table "port" {
  varchar(4) "code" :references("country", cascade),
  char(5) "name" :references("country", { columns = { "name" }, on_delete = "set null" }),
}
