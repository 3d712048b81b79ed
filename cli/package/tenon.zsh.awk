# Writes the completion for zsh. It follows read_help.awk.

function quoted(text) {
    gsub(/\[|\]|:|\\/, "\\\\&", text)
    gsub(/'/, "'\"'\"'", text)
    return text
}

function action(text,    kind) {
    if (!text) return ""
    kind = value_kind(text)
    if (kind == "words") return ":choice:(" words_of(text) ")"
    return ":" quoted(text) ":" (kind == "nothing" ? " " : kind == "folder" ? "_files -/" : "_files")
}

BEGIN {
    print "#compdef tenon\n\nif ((CURRENT == 2)); then\n    local -a choices=("
    for (c = 1; c <= commands; c++) print "        '" name[c] ":" quoted(summary[c]) "'"
    print "    )\n    _describe command choices\n    return\nfi\n"
    print "shift words\n((CURRENT--))\ncase $words[1] in"
    for (c = 1; c <= commands; c++) {
        print name[c] ")\n    _arguments --help \\"
        for (o = 1; o <= options[c]; o++)
            print "        '*" flag[c, o] "[" quoted(help[c, o]) "]" action(value[c, o]) "' \\"
        print "        '*:file:_files' ;;"
    }
    print "esac"
}
