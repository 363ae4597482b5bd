# reptool and mtune.
. tests/driver/support.sh

RECORDEE=$BUILD/tests/recordee
OUT=$WORK/out.rep

count() { grep -Ec "$1" "$OUT" || true; }

is_valid() {
    exits 0 ./mdriver -c "$OUT"
    never_says warning
}

our_traces_come_from_the_generator() {
    "$REPTOOL" generate --standard "$WORK/made"
    for made in "$WORK"/made/*.rep "$WORK"/made/giant/*.rep; do
        cmp "$made" "traces/${made#"$WORK"/made/}"
    done
    [ "$(cat traces/*.rep traces/giant/*.rep | wc -c)" -lt 8000000 ]
}

generate_follows_its_options() {
    for ops in 2 3 5 1001; do
        for lifetimes in 1 5000; do
            "$REPTOOL" generate -o "$OUT" --ops $ops --sizes 24,uniform:100:200:100 --lifetimes $lifetimes --reallocs 0.2
            [ "$(count '^[arf] ')" = $ops ]
            [ "$(count '^a')" = "$(count '^f')" ]
            [ "$(count '^[ar] [0-9]+ (24|100|200)$')" = "$(count '^[ar]')" ]
            is_valid
        done
    done
    [ "$(count '^r')" -gt 150 ]
    [ "$(count '^r')" -lt 250 ]
    [ "$("$REPTOOL" generate --seed 2 | cksum)" != "$("$REPTOOL" generate --seed 3 | cksum)" ]
    exits 2 "$REPTOOL" generate --sizes normal:1:2
    exits 2 "$REPTOOL" generate --sizes uniform:9:1
}

stat_gives_peak_and_ceiling() {
    printf 'a 0 24\na 1 32\nf 0\na 2 8\n' >"$OUT"
    exits 0 "$REPTOOL" stat "$OUT"
    says 'Peak: 56 bytes .* in 2 blocks, at line 2'
    says 'Never freed: 40 B in 2 blocks'
    says 'Lifetimes, in operations: median 2'
    says '0-byte header: 87.5%'
    says '8-byte header: 70.0%'
    exits 0 "$REPTOOL" stat --alignment 8 --header 4 "$OUT"
    says '4-byte header: 77.8%'
}

record_sees_every_call() {
    exits 7 "$REPTOOL" record -o "$OUT" -- "$RECORDEE" calls
    says '^done$'
    [ "$(sed -n '5,12p' "$OUT" | tr '\n' ,)" = 'a 0 999,a 1 1001,f 1,a 2 1088,f 2,a 3 1003,r 3 1005,f 3,' ]
    is_valid
}

record_orders_threads() {
    exits 7 "$REPTOOL" record -o "$OUT" -- "$RECORDEE" threads
    [ "$(count '^a [0-9]+ 111$')" = 200000 ]
    [ "$(count '^r [0-9]+ 2221$')" = 199999 ]
    [ "$(sed -n 4p "$OUT")" -lt 40000 ]
    is_valid
}

record_follows_fork_and_exec() {
    exits 7 "$REPTOOL" record -o "$OUT" -- "$RECORDEE" fork
    [ "$(grep -c 'process recordee' "$WORK/out")" = 3 ]
    [ "$(count ' 999$') $(count ' 555$') $(count ' 1001$')" = '2 1 1' ]
    is_valid
    exits 0 "$REPTOOL" record -o "$OUT" --process recordee -- sh -c '"$0" calls; exit 0' "$RECORDEE"
    [ "$(sed -n 5p "$OUT")" = 'a 0 999' ]
}

record_outlives_a_kill() {
    exits 137 "$REPTOOL" record -o "$OUT" -- "$RECORDEE" kill
    [ "$(count ' 999$')" = 1 ]
}

record_says_when_it_cannot() {
    echo precious >"$OUT"
    exits 127 "$REPTOOL" record -o "$OUT" -- no-such-program
    ${CC:-cc} -D_GNU_SOURCE -static -pthread tests/driver/recordee.c -o "$WORK/static" || skip "no static libc"
    exits 7 "$REPTOOL" record -o "$OUT" -- "$WORK/static"
    says 'cannot trace .*static'
    [ "$(cat "$OUT")" = precious ]
}

sweep() {
    sweep_status=$1
    shift
    exits "$sweep_status" "$BUILD/mtune" -f traces/short-coalesce.rep -f traces/short-mix.rep \
        -f traces/short-realloc.rep --csv "$WORK/t.csv" --plot "$WORK/t.svg" --budget 600 "$@"
}

mtune_finds_the_front() {
    sweep 0 --allocator examples/implicit.c --knob 'CHUNKSIZE=32,65536,)(,(1<<30)'
    says 'Tried 5 settings \(all there are\), of which 2 left out.*held out 1'
    says 'left out .*does not build'
    says 'left out .*ran out of heap'
    says '^  1 +[0-9.]+% +[0-9]+ +[0-9.]+% +[0-9]+  -DCHUNKSIZE=32$'
    [ "$(grep -c '^failed' "$WORK/t.csv")" = 2 ]
    grep -q '>libc<' "$WORK/t.svg"
}

mtune_refuses_a_dead_knob() {
    sed '/^#ifndef CHUNKSIZE/d; /^#endif/d' examples/implicit.c >"$WORK/fixed.c"
    sweep 2 --allocator "$WORK/fixed.c" --knob CHUNKSIZE=1,2
    says '#ifndef CHUNKSIZE'
    says "^    $(grep '^#define CHUNKSIZE' examples/implicit.c | cut -d ' ' -f 1-3)\$"
    { echo 'static const int FIT_DEPTH = (4 * (2 + 3)), OTHER = 1;'; cat examples/implicit.c; } >"$WORK/const.c"
    sweep 2 --allocator "$WORK/const.c" --knob FIT_DEPTH=1,2
    says '#define FIT_DEPTH \(4 \* \(2 \+ 3\)\)$'
    sweep 2 --allocator examples/implicit.c --knob MIN_BLOCK=32,64
    says '#ifndef MIN_BLOCK'
    sweep 2 --allocator examples/implicit.c --knob CHUNK=1,2
    says 'does not use CHUNK'
    sweep 2 --allocator examples/implicit.c
}

run our_traces_come_from_the_generator generate_follows_its_options stat_gives_peak_and_ceiling \
    record_sees_every_call record_orders_threads record_follows_fork_and_exec \
    record_outlives_a_kill record_says_when_it_cannot mtune_finds_the_front mtune_refuses_a_dead_knob
