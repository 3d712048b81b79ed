table "kept" { integer "id" :primary_key() }
