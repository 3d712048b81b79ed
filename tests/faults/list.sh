# shellcheck shell=bash
# Sourced. Reads tests/faults/list into `names` and `field`, whose keys are such as NAME.suite.

names=()
declare -A field

read_faults() {
    local line name key
    while IFS= read -r line; do
        case $line in
        '' | '#'*) ;;
        [-+]*)
            key=$name.${line:0:1}
            field[$key]=${field[$key]+${field[$key]}$'\n'}${line:2}
            ;;
        *)
            read -r key line <<<"$line"
            if [[ $key == fault ]]; then name=$line names+=("$line"); fi
            field[$name.$key]=$line
            ;;
        esac
    done <tests/faults/list
}

# Usage: planted NAME   Prints the fault's file with the fault in it, if its text is there just once.
planted() {
    local file=${field[$1.file]} old=${field[$1.-]} text
    text=$(<"$file") || return
    local before=${text%%"$old"*}
    local after=${text:${#before}+${#old}}
    if [[ $before == "$text" || $after == *"$old"* ]]; then
        echo "fault $1: its text must occur exactly once in $file; update tests/faults/list" >&2
        return 1
    fi
    printf '%s\n' "$before${field[$1.+]}$after"
}

read_faults
