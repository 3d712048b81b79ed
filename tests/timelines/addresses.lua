table "network" { inet "block" :primary_key(), text "name" }
table "device" {
  integer "id" :primary_key(),
  inet "address" :unique() :check "not address <<= '127.0.0.0/8'",
  inet "block" :references "network",
}

view "located" "select d.id, n.name from device d join network n on d.address <<= n.block"
view "spans" "select block, count(*) as devices, min(address) as first from device group by block"

procedure "find" {
  params { inet "address" },
  result "select id, :address as address, host(:address) as host from device where address = :address",
}
