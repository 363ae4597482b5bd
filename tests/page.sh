# Drives the report in headless Chromium. For CI: `make test` needs no browser.
. tests/driver/support.sh

# drive PAGE: loads it with tests/page.js added, which leaves its verdicts in the title.
drive() {
    needs chromium
    { cat "$1"; echo '<script>'; cat tests/page.js; echo '</script>'; } >"$WORK/driven.html"
    [ "$(id -u)" = 0 ] && as_root=--no-sandbox || as_root=
    chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync $as_root --user-data-dir="$WORK/browser" \
        --window-size=1400,1000 --dump-dom "file://$WORK/driven.html" 2>/dev/null |
        sed -n 's/.*<title>\(.*\)<\/title>.*/\1/p' | head -n 1 >"$WORK/out"
}

the_map_steps_and_names_blocks() {
    cp "$TRACE" "$WORK/<b>&.rep"
    exits 0 ./mdriver --report "$WORK/page.html" -f "$WORK/<b>&.rep"
    drive "$WORK/page.html"
    says 'markup: 0;'
    says 'opens: after line 13:'
    says 'back: after line 12:'
    says 'hover: .*877 bytes from trace line 13'
}

a_failure_opens_at_its_line() {
    zoo 1 HANDS_OUT_TWICE ./mdriver --report "$WORK/page.html" -f traces/short-coalesce.rep -f "$TRACE"
    drive "$WORK/page.html"
    says 'opens: after line 8:'
    says 'message: ERROR .*overlaps'
}

a_long_trace_is_sampled() {
    "$REPTOOL" generate --ops 400000 -o "$WORK/long.rep"
    exits 0 ./mdriver --rounds 0 --report "$WORK/page.html" -f "$WORK/long.rep"
    drive "$WORK/page.html"
    says 'hover: .*One block of this cell: id [0-9]+'
}

run the_map_steps_and_names_blocks a_failure_opens_at_its_line a_long_trace_is_sampled
