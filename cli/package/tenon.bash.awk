# Writes the completion for bash. It follows read_help.awk.

function write_values(c,    o, kind) {
    for (o = 1; o <= options[c]; o++) {
        if (!value[c, o]) continue
        kind = value_kind(value[c, o])
        printf "    '%s %s') ", name[c], flag[c, o]
        if (kind == "words") print "offer=(-W '" words_of(value[c, o]) "') ;;"
        else if (kind == "nothing") print "return ;;"
        else print "offer=(" (kind == "folder" ? "-d" : "-f") ") ;;"
    }
}

function flags_of(c,    o, text) {
    for (o = 1; o <= options[c]; o++) text = text flag[c, o] " "
    return text "--help"
}

BEGIN {
    print "# Completion of `tenon` for bash.\n_tenon() {"
    print "    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} offer=(-f)"
    print "    COMPREPLY=()\n"
    print "    # Bash splits --format=csv into three words."
    print "    if [[ $word == = ]]; then word=; fi"
    print "    if [[ $before == = ]]; then before=${COMP_WORDS[COMP_CWORD - 2]}; fi\n"
    print "    case \"${COMP_WORDS[1]} $before\" in"
    for (c = 1; c <= commands; c++) write_values(c)
    print "    esac\n    case \"${COMP_WORDS[1]} $word\" in"
    for (c = 1; c <= commands; c++) {
        print "    '" name[c] " -'*) offer=(-W '" flags_of(c) "') ;;"
        names = names name[c] " "
    }
    print "    esac\n    if ((COMP_CWORD == 1)) || [[ $before == help ]]; then"
    print "        offer=(-W '" names "help --help --version')\n    fi"
    print "    mapfile -t COMPREPLY < <(compgen \"${offer[@]}\" -- \"$word\")"
    print "}\ncomplete -o filenames -F _tenon tenon"
}
