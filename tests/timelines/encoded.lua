table "post" {
  text "tags" :array() :primary_key(),
  integer "votes" :array(),
  decimal(6, 2) "prices" :array(),
  index { "votes" },
}

view "by_votes" "select votes, count(*) as n from post group by votes"

procedure "first_after" {
  params { text "tags" :array() },
  result "select tags, votes from post where tags > :tags order by tags limit 1",
}

procedure "add_all" {
  params { rows "posts" { text "tags" :array(), integer "votes" :array() :nullable() } },
  "insert into post (tags, votes) select tags, votes from posts",
  let "call first_after('{}')",
  result "select :tags, :votes",
}
