# Writes system_definitions from the .sql files; see definitions.h.
BEGIN {
    print "#include \"compiler/bind/system/definitions.h\""
    print "const system_definition system_definitions[] = {"
    next_oid = 12000
}
/^ *--/ || /^$/ { next }
/^create / {
    form = toupper($2)
    name = $3
    gsub(/\(.*|"/, "", name)
    schema = sub(/^information_schema\./, "", name) ? "information_schema" : "pg_catalog"
    oid = form == "FUNCTION" ? 0 : $(NF - 1) == "--" ? $NF : next_oid++
    text = ""
}
{
    if (/ returns setof /) form = "SET"
    is_last = sub(/;$/, "")
    gsub(/  +/, " ")
    gsub(/[\\"?]/, "\\\\&")
    text = text "\n     \"" $0 "\\n\""
    if (is_last) print "    {\"" schema "\", \"" name "\", SYSTEM_" form ", " oid "," text "},"
}
END { print "    {0},\n};" }
