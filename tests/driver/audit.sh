# --audit: what it says of heap checkers, and of the heaps of allocators that pass.
. tests/driver/support.sh

SEGREGATED=tests/slips/segregated.c
MM=$WORK/mm.c

audit() { exits 0 "$MDRIVER" --audit -f "$TRACE" "$@"; }
audit_mine() { audit --allocator "$MM" "$@"; }
figure() { sed -n "s/.*\"audit\": {[^[]*\"$1\": \([0-9]*\).*/\1/p" "$WORK/out" | head -n 1; }
no_findings() { says '"findings": \[\]'; }

# before_checker FILE NAME: the allocator, with the usual headers and its checker renamed `own`.
before_checker() {
    printf '#include <%s.h>\n' assert stdio stdlib
    sed "s/ $2(/ own(/" "$1"
}

# checker BODY: examples/segregated.c, whose own checker misses nothing, with another in front.
checker() {
    { before_checker examples/segregated.c mm_checkheap | sed '/fprintf(stderr/d'
      printf 'bool mm_checkheap(int line) { static int calls; calls++; %s }\n' "$1"; } >"$MM"
}

# old_checker DEFINITION: examples/explicit.c, likewise.
old_checker() { { before_checker examples/explicit.c mm_check; printf '%s\n' "$1"; } >"$MM"; }

# ---- Checkers ----

our_checkers_miss_nothing() {
    for allocator in mm seglist fast examples/segregated.c; do
        audit --json --allocator $allocator
        [ "$(figure harmful)" -gt 100 ]
        says '"share": 1, "healthy": \{"heaps": 388, "false_alarms": 0, "crashed": 0, "changed": 0, "printed": 0\}'
        says '"blind_spots": \[\]'
        no_findings
    done
}

an_empty_checker_never_objects() {
    checker 'return true;'
    audit_mine
    says 'never objects: it passed all [0-9]{3} harmful damages'
    never_says 'Kops|undamaged heaps\.'
}

an_absent_checker_is_named() {
    sed 's/mm_check(/unused(/' examples/explicit.c >"$MM"
    audit_mine
    says 'There is no heap checker\. Write `int mm_check\(void\)`'
    sed 's/^int mm_check/#ifdef CHECKING\n&/; $a #endif' examples/explicit.c >"$MM"
    audit_mine --json
    says '"has_checker": false.*"share": 0,.*an #ifdef leaves it out'
}

half_a_checker_has_blind_spots() {
    needs addr2line
    audit --allocator $SEGREGATED --json
    [ "$(figure damages)" -gt 400 ]
    says '"file": "segregated.c", "line": 56, "function": "push", "code": "block->prev = NULL;", "harmful": [0-9]+, "caught": 0,.*opposite link leads back'
    says '"function": "write_block", "code": "\(\(uint64_t.*"caught": 0,.*each footer agrees'
    says '"code": "lists\[list\] = block;".*each list.s head'
    sed -n 's/^ *{"file".*"harmful": \([0-9]*\), "caught": \([0-9]*\).*/\1 \2/p' "$WORK/out" |
        awk '{ print $1 - $2 }' | sort -c -n -r
}

a_crash_or_a_hang_is_no_report() {
    for breakdown in '*(volatile int *)0 = 1;' 'for (;;) calls++;' 'for (;;) {}' 'return mm_checkheap(line + 1) && calls;'; do
        checker "if (!own(line)) { $breakdown } return true;"
        audit_mine
        says 'reported 0 of ([0-9]+) harmful damages \(0%\)\. It missed 0, and crashed or hung on \1\.'
        says 'before following it'
    done
}

a_checker_that_always_hangs_is_given_up() {
    checker 'for (;;) calls++;'
    audit_mine
    says 'reported 0 of [0-9]{3} '
    says 'It crashes or hangs on ([0-9]+) of \1 undamaged heaps'
}

false_alarms_earn_nothing() {
    checker 'return false;'
    audit_mine
    says 'reported 0 of'
    says 'False alarms: it objects to 388 of 388'
    checker 'if (free_lists[1] != NULL) { printf("bad %p\n", (void *)&calls); abort(); } return own(line);'
    audit_mine
    says 'reported [1-9][0-9]* of .*could not be judged'
    says '"bad 0x\.\.\."'
    never_says 'Blind spots'
}

a_checker_may_not_change_the_heap() {
    for change in 'epilogue()->header ^= 2;' 'free_lists[1] = NULL;' 'mem_sbrk(16);'; do
        checker "bool good = own(line); $change return good;"
        audit_mine
        says '\(100%\)'
        says 'It changes the heap'
    done
    checker 'epilogue()->header ^= 2; epilogue()->header ^= 2; return own(line);'
    audit_mine
    never_says 'It changes the heap'
}

chatter_is_no_complaint() {
    checker 'printf("checked %p, call %d\n", (void *)free_lists[1], calls); return true;'
    audit_mine
    says 'never objects'
    says 'It prints on 388 of 388 undamaged heaps\. A checker should be silent'
    never_says '^checked'
    checker 'printf("\033checked\n"); if (!own(line)) printf("broken\n"); return true;'
    audit_mine
    says '\(100%\)'
    never_says "$(printf '\033')"
}

a_checker_under_debug_is_heard() {
    checker '
#ifdef DEBUG
        return own(line);
#endif
        return true;'
    audit_mine
    says '\(100%\)'
    says 'with DEBUG defined.*Without it, it reports 0'
    checker '
#ifdef DEBUG
        abort();
#endif
        return true;'
    audit_mine
    says 'never objects'
    says 'With DEBUG defined, the checker or an assertion stops'
}

every_edition_has_its_own_way_to_object() {
    audit --allocator examples/explicit.c --json
    caught=$(figure caught)
    [ "$caught" -gt 50 ]
    old_checker 'static int mm_check(void) { return own() ? 0 : -1; }'
    audit_mine --json
    [ "$(figure caught)" = "$caught" ]
    for objection in 'puts("bad");' 'assert(0);' 'exit(0);'; do
        old_checker "void mm_checkheap(int verbose) { if (!own()) { $objection } }"
        audit_mine --edition 2012 --json
        [ "$(figure caught)" = "$caught" ]
    done
}

a_false_alarm_on_the_fresh_heap_sets_no_convention() {
    old_checker 'int mm_check(void) { if (size_of(first_block) == 0) return !puts("empty"); return own(); }'
    audit_mine
    says 'False alarms: it objects to 4 of 388'
}

pointers_may_have_32_bits() {
    [ "$(uname -m)" = x86_64 ] || skip '32-bit pointers need x86-64'
    old_checker 'int mm_check(void) { if (!own()) printf("bad\n"); return 1; }'
    audit_mine --bits 32 --json
    says '"bits": 32'
    [ "$(figure caught)" -gt 50 ]
    no_findings
}

# ---- Findings ----

findings_name_the_line() {
    needs addr2line
    sed 's/^    write_block(block, bytes, false);/    block->header |= PREV_USED;\n&/' $SEGREGATED >"$MM"
    audit_mine --json
    says '"function": "extend", "code": "block->header \|= PREV_USED;", "kind": "previous_bit"'
    says '"function": "extend",.*"kind": "unmerged"'

    shrink='if (size <= 250 \&\& size_of(ptr) > 400) { unsigned rest = size_of(ptr) - 264; set_tags(ptr, 264, USED);'
    sed "s/^void \*mm_realloc(.*/&\n$shrink set_tags(after(ptr), rest, 0); list_insert(after(ptr)); return ptr; }/" \
        examples/explicit.c >"$MM"
    audit_mine
    says '^1 finding'
    says '1\. mm.c:[0-9]+, in mm_realloc, left two free blocks side by side'

    sed 's/^        push(rest);/if (need >= 1008 \&\& spare > MINI) rest->prev = rest; else push(rest);/
         s/^    if (block->prev != NULL)/if (block->prev == block) return;\n&/' $SEGREGATED >"$MM"
    audit_mine --json
    says '"function": "mm_malloc",.*"kind": "unlisted"'

    sed 's/^    if (is_free(left)) {/    if (!(header(block)[-1] \& USED)) {/
         s/^        list_insert(after(block));/&\n        if (need == 1008) header(after(after(block)))[-1] |= USED;/' \
        examples/explicit.c >"$MM"
    audit_mine --json
    says '"function": "place",.*"kind": "footer"'
}

the_examples_have_no_findings() {
    for allocator in examples/implicit.c examples/explicit.c tests/slips/*.c; do
        audit --json --allocator "$allocator"
        says '"heap_summary": "No findings in the undamaged heaps\."'
    done
}

a_design_is_no_finding() {
    never='s/^    coalesce(ptr);/    list_insert(ptr);/'
    only_large='s/^    coalesce(ptr);/    if (size_of(ptr) > 64) coalesce(ptr); else list_insert(ptr);/'
    only_forwards='s/^    if (is_free(left)) {/    if (0) {/'
    for deferral in "$never" "$only_large" "$only_forwards"; do
        sed "$deferral" examples/explicit.c >"$MM"
        audit_mine --json
        no_findings
        says 'taken to be the design'
    done
    stale_first_link='/^    block->prev = NULL;/d; s/^    if (block->prev != NULL)/    if (block != free_list)/'
    sed "$stale_first_link" examples/explicit.c >"$MM"
    audit_mine --json
    no_findings
    minis_look_used='s/block->header & USED ? PREV_USED/block->header \& USED || size_of(block) == MINI ? PREV_USED/'
    sed "$minis_look_used" $SEGREGATED >"$MM"
    audit_mine --json
    no_findings
}

# ---- The whole ----

every_run_is_the_same() {
    audit --allocator $SEGREGATED --json
    mv "$WORK/out" "$WORK/first"
    audit --allocator $SEGREGATED --json
    cmp "$WORK/first" "$WORK/out"
}

what_cannot_be_audited_says_why() {
    audit --allocator libc --allocator tc
    [ "$(grep -c 'There is no audit: that needs' "$WORK/out")" = 2 ]
    sed '/list_remove(right);/d' examples/explicit.c >"$MM"
    exits 1 "$MDRIVER" --audit -f traces/mix.rep --allocator "$MM"
    says 'There is no audit: the allocator does not get through'
    sed 's/^void \*mm_realloc(.*/& if (size == 6000) return ptr;/' examples/explicit.c >"$MM"
    audit_mine
    says 'left realloc out'
    exits 2 "$MDRIVER" --audit --in-process
}

a_class_gains_one_column() {
    mkdir "$WORK/class"
    cp examples/segregated.c "$WORK/class/ann.c"
    checker 'if (!own(line)) puts("broken"); return true;' && cp "$MM" "$WORK/class/bob.c"
    checker 'return true;' && cp "$MM" "$WORK/class/cy.c"
    echo 'not C' >"$WORK/class/di.c"
    cd "$WORK"
    exits 1 "$MDRIVER" --class class -f "$TRACE" --rounds 0 --csv plain.csv --json
    never_says '"checker"'
    exits 1 "$MDRIVER" --class class -f "$TRACE" --rounds 0 --csv audited.csv --json --audit
    says '"name": "ann".*"checker": 1,'
    [ "$(sed 's/.*,//' audited.csv | xargs)" = 'checker 1.0000 1.0000 0.0000' ]
    sed 's/,[^,]*$//' audited.csv | cmp - plain.csv
}

run our_checkers_miss_nothing an_empty_checker_never_objects an_absent_checker_is_named \
    half_a_checker_has_blind_spots a_crash_or_a_hang_is_no_report a_checker_that_always_hangs_is_given_up \
    false_alarms_earn_nothing a_checker_may_not_change_the_heap chatter_is_no_complaint \
    a_checker_under_debug_is_heard every_edition_has_its_own_way_to_object \
    a_false_alarm_on_the_fresh_heap_sets_no_convention pointers_may_have_32_bits findings_name_the_line \
    the_examples_have_no_findings a_design_is_no_finding every_run_is_the_same \
    what_cannot_be_audited_says_why a_class_gains_one_column
