include "../../examples/inventory/inventory.lua"
