# The manual is true: its commands run, their output is as shown, and its traces and links are good.
#
# In a ```sh block, a command has to succeed unless its comment says "exits with N". Each line of an
# ```output block has to be in the last command's output, up to any "...". A ```rep block is a trace.
. tests/check.sh
unset CFLAGS
TOP=$PWD
PAGES="README.md traces/README.md $(echo docs/*.md)"

# blocks PAGE: writes each fenced block to $WORK/blocks/NUMBER.KIND.
blocks() {
    rm -rf "$WORK/blocks" && mkdir "$WORK/blocks"
    awk -v folder="$WORK/blocks" '
        /^```/ { file = file ? "" : sprintf("%s/%03d.%s", folder, ++count, substr($0, 4)); next }
        file { print >file }' "$1"
}

# A folder that looks like the checkout, where make only says what it would do. Of the traces, it
# has those that the manual names, so that a command that runs them all is quick.
stage() {
    rm -rf "$WORK/stage" && mkdir -p "$WORK/stage/bin" "$WORK/stage/traces"
    for entry in "$TOP"/*; do [ -e "$WORK/stage/${entry##*/}" ] || ln -s "$entry" "$WORK/stage"; done
    ln -sfn "$(cd "$BUILD" && pwd)" "$WORK/stage/build"
    for trace in traces/programs $(grep -o 'traces/[a-z-]*\.rep' "$1" | sort -u) traces/short-*.rep; do
        ln -sf "$TOP/$trace" "$WORK/stage/traces"
    done
    printf '#!/bin/sh\nexec "%s" -n -C "%s" BUILD="%s" WITH_DEBUG= "$@" >/dev/null\n' \
        "$(command -v make)" "$TOP" "$BUILD" >"$WORK/stage/bin/make"
    chmod +x "$WORK/stage/bin/make"
}

run_commands() {
    sed -e :a -e '/\\$/N; s/\\\n//; ta' "$1" | while IFS= read -r command; do
        for program in perl python3 sqlite3 valgrind; do
            case $command in *$program*) needs $program ;; esac
        done
        case $command in *mtune\ *) command="${command%%#*} --budget 1" ;; esac
        expected=$(printf '%s\n' "$command" | sed -n 's/.*# exits with \([0-9]\).*/\1/p')
        (cd "$WORK/stage" && PATH=$PWD/bin:$PATH exits "${expected:-0}" sh -c "$command" </dev/null)
    done
}

shows() {
    sed 's/ *\.\.\..*//' "$1" | while IFS= read -r line; do
        grep -qF -e "$line" "$WORK/out" || fail "the output lacks: $line"
    done
}

follow() {
    blocks "$1"
    stage "$1"
    for block in "$WORK"/blocks/*; do
        case $block in
        *.sh) run_commands "$block" ;;
        *.output) ! command -v addr2line >/dev/null || shows "$block" ;;
        *.rep) exits 0 ./mdriver -c "$block" && never_says warning ;;
        esac
    done
}

links_lead_somewhere() {
    for page in $PAGES; do
        for link in $(grep -o ']([^):]*)' "$page" | sed 's/^](//; s/[#)].*//'); do
            [ -e "$(dirname "$page")/$link" ] || { echo "$page links to $link"; exit 1; }
        done
    done
}

the_readme_shows_a_real_why() {
    blocks README.md
    mkdir "$WORK/handout"
    sed '/list_remove(right);/d' examples/explicit.c >"$WORK/handout/mm.c"
    cd "$WORK/handout"
    needs addr2line
    exits 1 "$TOP/mdriver" --why -f "$TOP/traces/mix.rep"
    shows "$WORK"/blocks/*.why
}

preloads_are_absolute() {
    ! grep -n -E 'LD_PRELOAD=[a-z.]+/[a-z]' $PAGES docs/*.[13]
}

every_long_option_is_in_the_man_page() {
    for option in $(./mdriver -h | grep -o '^  --[a-z-]*'); do
        sed 's/\\-/-/g' docs/mdriver.1 | grep -q -e "^\.BI* $option" || { echo "$option is not there"; exit 1; }
    done
}

for page in $(grep -lE '^```(sh|rep)' $PAGES); do
    test_name=following_$(printf %s "${page%.md}" | tr -c 'A-Za-z' _)
    eval "$test_name() { follow $page; }"
    run "$test_name"
done
run links_lead_somewhere the_readme_shows_a_real_why preloads_are_absolute every_long_option_is_in_the_man_page
