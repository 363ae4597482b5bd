# Drives the pages in headless Chromium, in a narrow window. For CI: `make test` needs no browser.
. tests/driver/support.sh

# Loads page.html with tests/page.js added, which leaves what it saw in the title.
drive() {
    needs chromium
    { cat "$WORK/page.html"; echo '<script>'; cat tests/page.js; echo '</script>'; } >"$WORK/driven.html"
    [ "$(id -u)" = 0 ] && as_root=--no-sandbox || as_root=
    chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync $as_root --user-data-dir="$WORK/browser" \
        --window-size=400,800 --dump-dom "file://$WORK/driven.html" 2>/dev/null |
        sed -n 's/.*<title>\(.*\)<\/title>.*/\1/p' | head -n 1 >"$WORK/out"
    says 'markup: 0; fits: true;'
    says 'traps: 0;'
    never_says 'clipped: true|at most 0 ns'
}

the_map_steps_and_names_blocks() {
    cp "$TRACE" "$WORK/<u>&.rep"
    exits 0 ./mdriver --rounds 0 --report "$WORK/page.html" -f "$WORK/<u>&.rep"
    drive
    says 'opens: after line 13:'
    says 'back: after line 12:'
    says 'hover: .*877 bytes from trace line 13'
    says 'tip is in the window: true; tip after a step: ;'
    says 'by keyboard: id [0-9], [0-9]+ bytes'
    says 'stops: (button )*tr back scrubber forward home map;'
}

the_page_has_the_terminals_figures_and_keeps_the_moment() {
    exits 0 ./mdriver -v 0 --rounds 1 --report "$WORK/page.html" --allocator mm --allocator examples/explicit.c \
        -f "$TRACE" -f traces/strings.rep
    kops=$(awk '/%.* examples.explicit.c$/ { print $3 }' "$WORK/out")
    sentence=$(sed -n 's/^  examples.explicit.c: //p' "$WORK/out")
    drive
    grep -qF "comparisons: explicit.c against mm: $sentence;" "$WORK/out" || fail "it lacks: $sentence"
    sed -i 's/,//g' "$WORK/out"
    says "summary: [^;]* explicit.c \| [0-9.]+% \| $kops \|"
    says 'back: (after line [0-9]+):.*switched: \1:'
}

a_crash_is_promised_no_outline() {
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 | sed 's/(void)ptr;/*(volatile char *)8 = !ptr;/' >"$WORK/crash.c"
    exits 1 ./mdriver --rounds 0 --report "$WORK/page.html" -f "$TRACE" --allocator "$WORK/crash.c"
    drive
    says 'legends: [^;]*payload'
    never_says 'legends: [^;]*outline|The suspect[^;]*; outlined: ;'
}

advice_comes_first_and_the_worst_trace_is_open() {
    mkdir -p "$WORK/ann" "$WORK/bob"
    for name in ann bob; do cp tests/driver/wasteful.c "$WORK/$name/mm.c"; done
    for size in 2040 1100 2000; do seq 0 99 | sed "s/.*/a & $size/" >"$WORK/$size.rep"; done
    exits 0 env CFLAGS=-DFLAW=POWERS_OF_TWO+BIG_STEPS ./mdriver --rounds 0 --report "$WORK/page.html" \
        --allocator "$WORK/ann/mm.c" --allocator "$WORK/bob/mm.c" -f "$WORK/2040.rep" -f "$WORK/1100.rep" -f "$WORK/2000.rep"
    drive
    says '^first: What to change in ann/mm.c \| Traces \| 1100.rep under ann/mm.c'
    says 'allocators: ann/mm.c \| bob/mm.c;'
    says 'changes: 1\. Grow the heap in smaller steps'
    says 'hot: mm.c:[0-9]+ \|'
}

a_failure_opens_with_its_cause_and_its_story_steps() {
    zoo 1 HANDS_OUT_TWICE ./mdriver --rounds 0 --report "$WORK/page.html" -f traces/short-coalesce.rep -f "$TRACE"
    drive
    says '^first: Why zoo.c fails'
    says 'conclusion: The (cause|likely cause|broken word)'
    says 'story starts: Call 1 of [0-9]+: mm_init; its payloads: ;'
    says 'then: Call 2 of [0-9]+: [^;]*malloc[^;]*; its payloads: id 0[^|;]*; written: [^;]'
    says 'opens: after line 8:'
    says 'message: ERROR .*overlaps'
    says 'legends: [^;]*an outline'
    says 'short trace: [^;]* 5 a 0 [0-9]+ 6 '
}

an_audit_has_a_section() {
    sed 's|block->next = free_list;|& /* <u> */|' examples/explicit.c >"$WORK/marked.c"
    exits 0 ./mdriver --audit --rounds 0 --report "$WORK/page.html" -f "$TRACE" --allocator "$WORK/marked.c"
    drive
    says '^first: Audit of marked.c'
    says 'audit: The heap checker reported [0-9]+ of [0-9]+ harmful'
    says 'blind: It noticed 0 of [^;]* from marked.c:[0-9]+, in list_remove: [^|]* \| Check that each link'
}

a_long_trace_is_sampled() {
    "$REPTOOL" generate --ops 400000 -o "$WORK/long.rep"
    exits 0 ./mdriver --rounds 0 --report "$WORK/page.html" -f "$WORK/long.rep"
    drive
    says 'hover: .*One block of this cell: id [0-9]+'
}

a_class_is_plotted_and_sorted() {
    mkdir "$WORK/class"
    cp tests/driver/wasteful.c "$WORK/class/<u>ann.c"
    { echo '#define FLAW BIG_STEPS'; cat tests/driver/wasteful.c; } >"$WORK/class/bob.c"
    echo 'not C' >"$WORK/class/cy.c"
    exits 1 ./mdriver --class "$WORK/class" -f "$TRACE" --rounds 1 --report "$WORK/page.html"
    drive
    says '3 submissions.*2 passed, 1 did not build'
    says 'dots: 2; best: &lt;u&gt;ann \| bob \| cy; worst: bob \| &lt;u&gt;ann \| cy;'
    says 'chosen: bob scores'
    says 'legible: mm.c:1:1: error: '
    says 'stops: (button )+tr tr tr;'
}

run the_map_steps_and_names_blocks advice_comes_first_and_the_worst_trace_is_open \
    a_failure_opens_with_its_cause_and_its_story_steps a_long_trace_is_sampled \
    a_class_is_plotted_and_sorted the_page_has_the_terminals_figures_and_keeps_the_moment \
    a_crash_is_promised_no_outline an_audit_has_a_section
