# The two promises: what worked with the release fa19174 still works, and what it stored still opens.
# The stored files beside this script were written by that release. Add to the lists; never remove.
. tests/check.sh
unset CFLAGS
STORED=tests/release
TRACE=$STORED/stored.rep

lines() { tr -s ' \n' '\n' | sed '/^$/d' | sort -u; }

# includes_all WORDS: standard input has every one of them as a line.
includes_all() {
    cat >"$WORK/out"
    missing=$(echo "$1" | lines | grep -vxFf "$WORK/out" || true)
    [ -z "$missing" ] || fail "missing: $missing"
}

mdriver_flags() {
    for flags in -l --peers "-c $TRACE" '--heap-limit 64M' --emulate --rules '-d 0' '-d 1' '-d 2' -D \
        '-s 100' '--time-limit 5' --in-process --cold '-v 2' -V -T -A -g -C -p -a --explain --json \
        "--report $WORK/page.html" "-t $STORED" -h --help --version '--edition classic -v -a' \
        '--edition vt -v -s -n'; do
        exits 0 ./mdriver --rounds 1 -f $TRACE $flags
    done
    exits 133 ./mdriver -f $TRACE --break-at 5
    exits 0 ./mdriver-emulate -f $TRACE
    for name in mm seglist fast libc tc ts-lock ts-nolock examples/implicit.c; do
        exits 0 ./mdriver -c $TRACE --allocator $name
    done
    for name in classic 2002 C02 2012 E12 2016 E16c 2016a E16a 2016b E16b 2022 E22 psu cmpsc473 psu-mem \
        cmpsc473-mem vt cs3214; do
        exits 0 ./mdriver -c $TRACE --edition $name
    done
}

reptool_flags() {
    exits 0 "$BUILD/reptool" generate -o "$WORK/again.rep" --seed 7 --ops 40 --sizes '24*3,power:16:4K:8' \
        --lifetimes uniform:1:20 --reallocs 0.2 --weight 1
    cmp $TRACE "$WORK/again.rep"
    exits 0 "$BUILD/reptool" stat --alignment 8 --header 4 $TRACE
    exits 0 "$BUILD/reptool" record --output "$WORK/ls.rep" --process ls -- ls /
    exits 0 env CFLAGS=-DBUG=INIT_FAILS "$BUILD/reptool" shrink --allocator tests/driver/zoo.c --edition 2016 \
        --heap-limit 1M --time-limit 5 --budget 5 --emulate -D --output "$WORK/small.rep" $TRACE
    exits 0 "$BUILD/reptool" --version
}

mtune_flags_and_csv() {
    exits 0 "$BUILD/mtune" -f $TRACE --allocator examples/implicit.c --edition 2016 --knob CHUNKSIZE=32 \
        --budget 60 --seed 2 --csv "$WORK/t.csv" --plot "$WORK/t.svg"
    case $(head -n 1 "$WORK/t.csv") in "$(head -n 1 $STORED/stored.csv)"*) ;; *) false ;; esac
}

# Each field's name with the kind of its value: a string, a number, a list and so on.
fields() { grep -oE '"[a-z_0-9]+": .' | sed 's/: [0-9]/:0/; s/: [tf]/:b/; s/: /:/' | sort -u; }

results() {
    ./mdriver --json --explain --rounds 1 --allocator examples/implicit.c -f $TRACE
    CFLAGS=-DBUG=HANDS_OUT_TWICE ./mdriver --json --allocator tests/driver/zoo.c -f $TRACE || true
    ./mdriver --json --rules --allocator examples/implicit.c
}

json_fields() {
    results 2>/dev/null >"$WORK/now.json"
    fields <"$WORK/now.json" | includes_all "$(fields <$STORED/stored.jsonl)"
    figures='"(format|ops|peak_bytes|heap_bytes|utilization|failure|line|global_bytes)": [^,}]*'
    grep -oE "$figures" "$WORK/now.json" | tr -d ' ' | includes_all "$(grep -oE "$figures" $STORED/stored.jsonl | tr -d ' ')"
}

TC_API='tc_aligned_alloc tc_calloc tc_central_init tc_free tc_malloc tc_realloc tc_release_memory tc_stats
    tc_thread_init tc_usable_size'

exported() { nm --defined-only --extern-only "$@" | awk '{ print $3 }'; }

exported_symbols() {
    needs nm
    exported -D "$BUILD/libsegfit.so" | includes_all "$TC_API aligned_alloc calloc free free_aligned_sized
        free_sized malloc malloc_trim malloc_usable_size memalign posix_memalign pvalloc realloc reallocarray valloc"
    exported "$BUILD/libsegfit_tc.a" | includes_all "$TC_API"
    exported -D "$BUILD/libmymalloc.so" | includes_all 'bf_free bf_malloc ff_free ff_malloc
        get_data_segment_free_space_size get_data_segment_size ts_free_lock ts_free_nolock ts_malloc_lock
        ts_malloc_nolock ts_realloc_lock ts_realloc_nolock'
}

# The program uses each public header, as the release's docs told users to.
headers_and_constants() {
    constants='-DMM_BATCH_BYTES=512 -DMM_BATCH_DIVISOR=64 -DMM_BIN_BITS=2 -DMM_CACHE_DIVISOR=128
        -DMM_CACHE_MAX=1024 -DMM_CACHE_OBJECTS=100 -DMM_CALM_REQUESTS=0 -DMM_CLASS_BITS=3 -DMM_FIT_DEPTH=8
        -DMM_FLUSH_DIVISOR=16 -DMM_GROW_DIVISOR=256 -DMM_SPAN_AFTER=8 -DMM_SPAN_MAX=64 -DMM_TABLE_GROWTH=10'
    for flags in "$constants" -DMM_PRESET_FAST -DMM_PRESET_SEGLIST -DDEBUG; do
        exits 0 ${CC:-cc} -D_GNU_SOURCE -DDRIVER -DMAX_HEAP=1000000 -DALIGNMENT=16 $flags -I. -Itcmalloc -I"$BUILD" \
            $STORED/user.c mm.c memlib.c "$BUILD/libsegfit_tc.a" -L"$BUILD" -lmymalloc -pthread -o "$WORK/user"
        exits 0 env LD_LIBRARY_PATH="$BUILD" "$WORK/user"
    done
    [ -f tsmalloc/my_malloc.h ]
}

make_targets() {
    exits 0 ${MAKE:-make} -n BUILD="$BUILD" all mdriver mdriver-dbg mdriver-emulate "$BUILD/reptool" "$BUILD/reptool-dbg" \
        "$BUILD/mtune" test test-sanitize bench bench-resized bench-flat bench-threads bench-ts traces handin \
        install uninstall dist clean
}

installed_files() {
    exits 0 ${MAKE:-make} BUILD="$BUILD" WITH_DEBUG= DESTDIR="$WORK/stage" PREFIX=/usr install
    (cd "$WORK/stage/usr" && find . -type f) | includes_all "$(cat $STORED/installed.txt)"
}

run mdriver_flags reptool_flags mtune_flags_and_csv json_fields exported_symbols headers_and_constants \
    make_targets installed_files
