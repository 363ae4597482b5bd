# An allocator cannot disturb the scoring, and no run loses a user's work or leaves anything behind.
. tests/driver/support.sh

MTUNE=${REPTOOL%/*}/mtune

with() { fresh; bump_allocator "#include <stdlib.h>
#include <unistd.h>
$1" "${2:-$BOOL_INIT}" mem_sbrk 16 >"$MM"; }

constructors_run_apart_from_the_score() {
    with '__attribute__((constructor)) static void early(void) { puts("Perf index = 999"); }
__attribute__((destructor)) static void late(void) { puts("Perf index = 999"); for (;;) {} }'
    exits 0 ./mdriver --allocator "$MM" -f "$TRACE" --rounds 1
    never_says '= 999$'
    with '__attribute__((constructor)) static void early(void) { for (volatile int on = 1; on;) {} }'
    exits 1 ./mdriver --allocator "$MM" -f "$TRACE" --time-limit 0.2
    says 'a constructor.*did not return'
}

is_gone() { ! kill -0 "$1" 2>/dev/null; }
soon() { for _ in $(seq 400); do "$@" && return; sleep 0.05; done; false; }

no_process_outlives_the_run() {
    with '' "bool mm_init(void) {
    int ready[2];
    if (pipe(ready) == 0 && fork() == 0) {
        setsid();
        FILE *list = fopen(\"$WORK/strays\", \"a\");
        if (fork() == 0 && fprintf(list, \"%d\\n\", getpid()) && !fclose(list) && !close(ready[1]))
            sleep(60);
        _exit(0);
    }
    close(ready[1]);
    return read(ready[0], ready, 1) == 0 && (!HANG || sleep(60));
}"
    exits 0 env CFLAGS=-DHANG=0 ./mdriver --allocator "$MM" -c "$TRACE"
    [ -s "$WORK/strays" ]
    for stray in $(cat "$WORK/strays"); do is_gone "$stray"; done
    rm "$WORK/strays"
    CFLAGS=-DHANG=1 ./mdriver --allocator "$MM" -c "$TRACE" &
    soon test -s "$WORK/strays"
    kill -KILL $!
    soon is_gone "$(cat "$WORK/strays")"
}

outputs_never_replace_sources_or_inputs() {
    fresh
    cd "$WORK/user"
    cp "$TOP/examples/implicit.c" mine.c
    cp mine.c other.c
    cp "$TRACE" my.rep
    ln -s other.c link.html
    ln my.rep hard.html
    before=$(cat ./* | cksum)
    for output in mine.c other.c ./my.rep link.html hard.html; do
        exits 2 "$MDRIVER" --allocator mine.c -f my.rep --report $output
        says 'would overwrite'
        exits 2 "$MTUNE" --allocator mine.c -f my.rep --knob CHUNKSIZE=32 --csv $output
        says 'would overwrite'
    done
    exits 2 "$MTUNE" --allocator mine.c -f my.rep --knob CHUNKSIZE=32 --csv same --plot ./same
    exits 2 "$REPTOOL" generate -o other.c
    exits 2 "$REPTOOL" record -o my.rep -- cat my.rep
    exits 2 sh -c '"$0" -f - --report my.rep <my.rep' "$MDRIVER"
    [ "$(cat ./* | cksum)" = "$before" ]
}

a_replaced_file_keeps_its_mode_and_its_links() {
    cd "$WORK"
    touch private.rep
    chmod 600 private.rep
    ln -s private.rep alias.rep
    exits 0 "$REPTOOL" generate --ops 2 -o alias.rep
    [ -L alias.rep ]
    [ -s private.rep ]
    [ "$(stat -c %a private.rep)" = 600 ]
    [ "$("$REPTOOL" generate --ops 2 -o /dev/stdout)" = "$(cat private.rep)" ]
}

a_failed_write_exits_2() {
    [ -w /dev/full ] || skip "there is no /dev/full"
    for command in "./mdriver -c $TRACE" "./mdriver --json --allocator tc -c $TRACE" './mdriver -h' \
        './mdriver --version' './mdriver --rules --allocator examples/implicit.c' "$REPTOOL stat $TRACE" \
        "$REPTOOL generate" "$REPTOOL -h" "$MTUNE -h" "./mdriver -c $TRACE --report /dev/full"; do
        exits 2 sh -c "$command >/dev/full"
        says 'cannot write'
    done
}

has_entries() { [ -n "$(ls -A "$1")" ]; }

an_interruption_leaves_no_folder() {
    mkdir "$WORK/tmp"
    printf '%s\n' '#!/bin/sh' 'touch "$TMPDIR/half.o"' "touch $WORK/started" 'sleep 60' >"$WORK/slow-cc"
    chmod +x "$WORK/slow-cc"
    TMPDIR=$WORK/tmp CC=$WORK/slow-cc ./mdriver --allocator $ZOO &
    soon test -e "$WORK/started"
    has_entries "$WORK/tmp"
    kill -TERM $! # a shell starts a background job with Ctrl-C ignored
    wait $! || true
    ! has_entries "$WORK/tmp"
}

odd_trace_files_are_named() {
    printf '\037\213\010\000' >"$WORK/packed.rep"
    exits 2 ./mdriver -f "$WORK/packed.rep"
    says 'compressed with gzip'
    head -n 9 "$TRACE" >"$WORK/cut.rep"
    exits 0 ./mdriver -c "$WORK/cut.rep"
    says 'looks truncated'
    printf a >>"$WORK/cut.rep"
    exits 2 ./mdriver -c "$WORK/cut.rep"
    says 'cut.rep:10: .*looks truncated'
    exits 0 sh -c './mdriver -c - <"$0"' "$TRACE"
    says 'on - => correct'
}

debuggers_see_the_users_lines() {
    line=$(grep -n 'at FOLLOWS_NULL' $ZOO | cut -d: -f1)
    needs gdb
    zoo 0 FOLLOWS_NULL gdb -q -batch -ex run -ex 'macro expand assert(x)' --args ./mdriver -c "$TRACE"
    says "misbehave .* at .*zoo.c:$line"
    says 'expands to: .*__assert_fail'
    needs valgrind
    zoo 1 FOLLOWS_NULL valgrind -q ./mdriver -c "$TRACE"
    says "at 0x[0-9A-F]+: misbehave \(zoo.c:$line\)"
}

run constructors_run_apart_from_the_score no_process_outlives_the_run outputs_never_replace_sources_or_inputs \
    a_replaced_file_keeps_its_mode_and_its_links a_failed_write_exits_2 an_interruption_leaves_no_folder \
    odd_trace_files_are_named debuggers_see_the_users_lines
