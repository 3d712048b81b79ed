table "t" { integer "id", integer "a" :array() }
