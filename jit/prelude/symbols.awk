# Lists, as a C table, what amalgamated headers declare with TENON_API or TENON_INLINE.
BEGIN { print "const jit_symbol jit_runtime_symbols[] = {" }
/^TENON_(API|INLINE)/ {
    declaration = $0
    while (declaration !~ /[(;[]/ && (getline more) > 0) declaration = declaration " " more
    sub(/ *[(;[].*/, "", declaration)
    sub(/.*[ *]/, "", declaration)
    if (!seen[declaration]++) print "    {\"" declaration "\", (const void *)&" declaration "},"
}
END { print "    {0, 0},\n};" }
