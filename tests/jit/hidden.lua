table "member" {
  integer "id" :primary_key(), text "email" :not_null(), integer "share" :not_null(),
  unique { "lower(email)", where = "share > 0", name = "by_email" },
}

procedure "count_named" {
  params { text "email" },
  result "select count(*) as members from member where lower(email) = :email and share > 0",
}
