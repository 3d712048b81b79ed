table "page" {
  integer "id" :primary_key(),
  text "address" :not_null() :check "address ~ '^https?://'",
  index { "address" },
}

view "by_host" [[
  select substring(address from '://([^/]+)') as host, count(*) as pages from page group by 1]]

procedure "tidy" {
  params { text "pattern" },
  result [[select regexp_replace(address, :pattern, '', 'g') as rest, md5(address) as tag
           from page order by id]],
}

procedure "add" { "insert into page values (1, 'http://a')" }
