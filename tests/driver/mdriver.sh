# mdriver's command line and output.
. tests/driver/support.sh

SHORT=traces/short-coalesce.rep

every_built_in_passes_our_traces() {
    for allocator in mm seglist fast ideal tc ts-lock ts-nolock libc; do
        exits 0 ./mdriver --allocator $allocator --rounds 0
        never_says 'warning|skip'
        exits 0 ./mdriver --allocator $allocator -D -c traces/short-realloc.rep -c "$TRACE"
    done
}

the_labs_output() {
    exits 0 ./mdriver -V -A -f "$PWD/traces/structs.rep" -f $SHORT --rounds 1
    says '^Results for mm malloc:$'
    says '^ +valid +util +ops +msecs +Kops/s +trace$'
    says '^ \* +yes +[0-9.]+% +30000 +[0-9.]+ +[0-9]+ +/.*structs.rep$'
    says '^Average utilization = [0-9]+\.[0-9]%\.$'
    says '^Average throughput \(Kops/sec\) = [0-9]+\.$'
    says "from a built-in allocator"
    says '^Perf index = 60.0 \(util\) \+ [0-9.]+ \(thru\) = [0-9.]+/100$'
    says '^\{"scores": \{"Autograded Score": [0-9.]+\}, "scoreboard": \['
    never_says "$(printf '\r')"
    exits 0 ./mdriver -T -C -l --cold -f $SHORT
    says "$(printf '^1\t1\t1\t[0-9.]+\t8\t')"
    says '^Checkpoint Perf index'
    says '^Results for libc malloc:$'
    says '^Side by side:$'
    exits 0 ./mdriver -c $SHORT
    says '=> correct\.$'
}

utilization_is_peak_over_heap() {
    zoo 0 NONE ./mdriver --json -f $SHORT --explain
    # Four blocks, rounded up to 16 and with 16 more each, after 16 bytes of the zoo's own.
    says '"peak_bytes": 2040, "heap_bytes": 4048, "utilization": 0.50395'
    says '"payload": 2040, "padding": 24, "overhead": 64, "holes": 0, "unused": 0, "later": 1920'
    says '"latency_ns": \{"median": [0-9]+'
}

the_waste_adds_up() {
    exits 0 ./mdriver --explain -v 0 --rounds 0 --allocator mm --allocator tc -f traces/mix.rep -f traces/node-table.rep
    [ "$(awk '/\.rep$/ && $1 + $2 + $3 + $4 + $5 + $6 == $7' "$WORK/out" | wc -l)" = 4 ]
}

json_is_all_that_is_printed() {
    CFLAGS=-DBUG=CHATTERS ./mdriver --json --allocator $ZOO -l -f $SHORT >"$WORK/out" 2>/dev/null
    [ "$(head -c 12 "$WORK/out")" = '{"format": 1' ]
    never_says 'malloc\('
    says '"name": "libc"'
    needs python3
    python3 -m json.tool "$WORK/out"
}

reference_from_throughputs_txt() {
    model=$(sed -n 's/^model name[^:]*://p' /proc/cpuinfo | head -n 1 | tr -d ' ')
    [ -n "$model" ] || skip "this CPU has no model name"
    printf '%s\n' other:regular:1 "$model:checkpoint:2" "$model:regular:1000000000" >"$WORK/throughputs.txt"
    driver=$PWD/mdriver
    cd "$WORK"
    exits 0 "$driver" -f zoo.rep
    says '= 1000000000, from throughputs.txt'
    says '\+ 0.0 \(thru\)'
}

a_folder_with_the_default_list() {
    mkdir "$WORK/lab"
    for name in extra amptjp cccp cp-decl expr coalescing random random2 binary binary2 realloc realloc2; do
        cp $SHORT "$WORK/lab/$name-bal.rep"
    done
    exits 0 ./mdriver --edition classic -v -t "$WORK/lab" --rounds 0
    never_says extra
    exits 0 ./mdriver -t "$WORK/lab" --rounds 0
    says extra
}

heap_limits() {
    printf 'a 0 150000000\nf 0\n' >"$WORK/big.rep"
    exits 0 ./mdriver -d 0 -c "$WORK/big.rep"
    echo 'a 0 104857590' >"$WORK/tight.rep"
    exits 0 ./mdriver -d 0 -c "$WORK/tight.rep"
    exits 0 ./mdriver --heap-limit 1M -f "$WORK/big.rep" -f $SHORT
    says 'skipping .*big.rep.*above the heap limit'
    exits 0 ./mdriver -f traces/giant/giant-mix.rep -f $SHORT
    says 'skipping .*mdriver-emulate can run it'
    exits 0 ./mdriver-emulate -t traces/giant
    says 'yes .*giant-mix.rep \(large sizes scaled down by 2\^[0-9]+\)'
}

bad_usage_and_bad_traces() {
    for arguments in -x '-v x' '-d 3' '--heap-limit 1Q' '--allocator nobody' '-f missing.rep' \
        '-t missing' '-t docs' '-f docs' stray '--report missing/page.html'; do
        # shellcheck disable=SC2086
        exits 2 ./mdriver $arguments
        says 'mdriver: '
    done
    printf 'a 0 8\nf 0\nf 0\n' >"$WORK/bad.rep"
    exits 2 ./mdriver -f "$WORK/bad.rep"
    says 'bad.rep:3: double free'
    exits 0 ./mdriver -h
}

the_report_is_small_and_keeps_names_as_text() {
    cp $SHORT "$WORK/<img src=x>.rep"
    exits 0 ./mdriver --rounds 0 --report "$WORK/page.html" -f traces/mix.rep -f traces/real-database.rep -f "$WORK/<img src=x>.rep" \
        --allocator mm --allocator seglist
    [ "$(wc -c <"$WORK/page.html")" -lt 10000000 ]
    cp "$WORK/page.html" "$WORK/out"
    says 'u003cimg src=x'
    never_says '<img|https?://|\{\{[a-z.]+\}\}'
    says '"frames":'
    says '"steps":'
}

run every_built_in_passes_our_traces the_labs_output utilization_is_peak_over_heap \
    the_waste_adds_up json_is_all_that_is_printed reference_from_throughputs_txt \
    a_folder_with_the_default_list heap_limits bad_usage_and_bad_traces \
    the_report_is_small_and_keeps_names_as_text
