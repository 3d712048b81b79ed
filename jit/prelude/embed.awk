# Writes its input as the C string `name`.
BEGIN { print "const char " name "[] =" }
{
    gsub(/  +/, " ")
    gsub(/[\\"?]/, "\\\\&")
    print "    \"" $0 "\\n\""
}
END { print "    ;" }
