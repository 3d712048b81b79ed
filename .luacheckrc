std = "lua54"
max_line_length = 120

-- The DSL's words.
read_globals = {
  "include", "sql", "functions", "view", "assertion", "procedure", "workload", "sequence",
  "routine",
  "boolean", "smallint", "integer", "bigint", "real", "double", "decimal",
  "text", "varchar", "char", "blob", "date", "time", "timestamp", "timestamptz", "uuid", "inet",
  "interval",
  "json", "jsonb", "numeric",
  "citext", "enum", "enum_of", "domain", "domain_of", "system_type",
  "timetz", "cidr", "macaddr", "schema",
  "rowversion",
  "primary_key", "unique", "index", "check", "foreign_key", "trigger",
  "params", "rows", "let", "each", "when", "fail", "result",
  "setup", "mix",
}

-- Definitions for editors, without bodies.
files["dsl/annotations"] = { ignore = { "1", "2" } }
