# A student gets nothing that is the teacher's, and loses nothing that is the grader's fault.
. tests/driver/grading_support.sh

sed '/^void \*mm_realloc/,$d' "$GOOD" >"$WORK/no_realloc.c"
{ sed '/mm_init\|^team_t/d; /^void \*mm_malloc/,$d' "$GOOD"; sed -n '/^void \*mm_realloc/,$p' "$GOOD"; } >"$WORK/realloc.c"

the_handouts_allocator_never_stands_in() {
    new_class
    cp "$GOOD" mm.c
    cp "$GOOD" solution.c
    makefile ''
    : >"$CLASS/empty.c"
    put_text 'int main(void) { return 0; }' main.c
    put_text "$INT_INIT" init.c
    put_text '#include "solution.c"' includes.c
    grade 1
    row '^"empty",build_failed,0.0,.*undefined reference to .mm_init'
    row '^"main",build_failed,0.0,'
    row '^"init",build_failed,0.0,.*undefined reference to .mm_malloc'
    row "^\"includes\",build_failed,0.0,.*solution.c, which is an allocator of the handout's"
    exits 2 "$MDRIVER" -A --allocator "$CLASS/empty.c"
    says 'Autograded Score": 0.0'
    exits 2 "$MDRIVER" --allocator "$CLASS/empty.c" --gradescope "$WORK/results.json"
    grep -q '^{"score": 0.0, "output": "The submission does not build' "$WORK/results.json"
    cp "$CLASS/empty.c" other.c
    exits 2 "$MDRIVER" --allocator other.c
}

nor_does_a_part_of_it() {
    new_class
    cp "$WORK/no_realloc.c" mm.c
    cp "$WORK/realloc.c" .
    makefile '' 'mm.o realloc.o'
    put "$WORK/no_realloc.c" ann/mm.c
    put "$WORK/no_realloc.c" bob/mm.c
    put "$WORK/realloc.c" bob/realloc.c
    grade 1
    row '^"ann",incorrect,0.0,.*no mm_realloc'
    row '^"bob",ok,52.8,.*,"","","bob"'
    exits 0 "$MDRIVER" -A --rounds 1 # here the folder is the student's own
    says 'Autograded Score": 52.8'
    mkdir below && cp mm.c below/work.c
    for source in "$CLASS/ann/mm.c" below/work.c; do
        exits 2 "$MDRIVER" --allocator "$source" --rounds 0
        says 'has no mm_realloc'
    done
}

the_handouts_helpers_serve_unless_the_student_changed_them() {
    new_class
    echo 'int ready(void);' >list.h
    echo 'int ready(void) { return 0; }' >list.c
    bump_allocator '#include "list.h"' 'int mm_init(void) { return ready(); }' mem_sbrk 8 >"$WORK/uses.c"
    for name in ann bob cy; do put "$WORK/uses.c" $name/mm.c; done
    put list.c bob/list.c
    put_text 'int ready(void) { return -1; }' cy/list.c
    put list.c list.c
    grade 1
    rows 3
    row '^"ann",ok'
    row '^"bob",ok,.*,"","","bob"'
    row "^\"cy\",incorrect,.*used cy/list.c, which differs from the handout's"
    says 'list.c is nobody'
}

a_students_copy_of_the_rules_is_ignored_wherever_it_lies() {
    new_class
    with '#include "config.h"' ann/src/mm.c
    put_text '#error mine' ann/include/config.h
    put_text '#error mine' 'ann/src/memlib (1).h'
    with '#include "mine.h"' bob/src/mm.c
    put_text '#include "deeper.inc"' bob/include/mine.h
    put_text 'enum { DEEPER };' bob/include/deeper.inc
    put_text 'int spare;' bob/src/spare.c
    grade 0
    row '"not used: ann/include/config.h, ann/src/memlib \(1\).h","ann"'
    row '"not used: bob/src/spare.c","bob"'
}

the_likeliest_file_is_graded() {
    new_class
    cp "$WORK/stale.c" mm.c
    put mm.c starter/mm.c && put "$GOOD" starter/work/final.c
    put "$WORK/stale.c" example/mm-naive.c && put "$GOOD" example/final.c
    put "$WORK/stale.c" hidden/.old/mm.c && put "$GOOD" hidden/a/b/final.c
    echo >>"$CLASS/hidden/.old/mm.c"
    put "$GOOD" nearest/mm-1.c && with '#error deeper' nearest/a/mm.c
    put "$GOOD" renamed/mm.c && with '#error renamed' 'renamed/mm (1).c'
    put "$GOOD" only_hidden/.lab/mm.c
    put_text '#include "list.c"' includer/mm.c && put "$GOOD" includer/list.c
    put "$GOOD" tie/a/mm.c && put "$GOOD" tie/b/mm.c && put "$GOOD" tie/c/final.c
    put "$GOOD" untied/a.c && put "$GOOD" untied/b.c && put "$GOOD" untied/mm.c
    put_text 'oops' attempt/lab.c
    put_text 'oops' header/lab.h
    put_text 'oops' driver/mdriver.c
    grade 1
    row '^"starter",ok,.*"passed over starter/mm.c","starter","starter/work/final.c"'
    row '^"example",ok,.*"not used: example/mm-naive.c"'
    for name in hidden nearest renamed only_hidden untied; do row "^\"$name\",ok"; done
    row '^"includer",ok,.*"","","includer"'
    row '^"tie",missing,.*not clear which file to grade: tie/a/mm.c or tie/b/mm.c.*not used: tie/a'
    row '^"attempt",build_failed,.*"mm.c:1:'
    row '^"header",missing'
    row '^"driver",missing'
}

every_entry_is_graded_or_named() {
    new_class
    put "$GOOD" .ann/mm.c && put "$GOOD" bob.c.txt && put "$GOOD" bob/mm.c && put "$GOOD" mm.c
    put_text x .vscode/settings.json && put_text x notes.txt && put "$GOOD" memlib.c
    printf '\0\5\26\7' | tee "$CLASS/._bob.c" >"$CLASS/bob/._mm.c"
    for i in 1 2 3 4 5 6 7; do put_text x bob/$i.pdf; done
    put_text x bob/.git/HEAD
    grade 0 "$CLASS" --json --layout folders
    says '"left_out": \["._bob.c", ".vscode", "memlib.c", "notes.txt"\]'
    says '"unused_files": \["bob/1.pdf",.* "bob/7.pdf", "bob/._mm.c", "bob/.git"\]'
    rows 4
    for name in .ann bob.c.txt mm; do row "^\"$name\",ok"; done
    row '^"bob",ok,.*bob/6.pdf and 1 more"'
    grade 0 "$CLASS" -T
    says 'notes.txt is nobody'
}

the_handout_may_lie_among_the_students() {
    new_class
    put "$GOOD" ann/mm.c && with '#include "config.h"' bob/mm.c && with '#include "../ann/mm.c"' cy/mm.c
    mkdir "$CLASS/handout" && cp config.h one.rep "$CLASS/handout" && cd "$CLASS/handout"
    grade 1 ..
    rows 3
    row '^"bob",ok'
    row '^"cy",build_failed,.*outside'
}

a_doubtful_layout_is_asked_for() {
    new_class
    put "$GOOD" cs_1_7_ann.c && put "$GOOD" cs_1_8_bob.c
    grade 2
    says "looks like Canvas's download, but .* would both be by"
    says 'Give --layout and one of: moodle, '
    [ ! -e "$WORK/grades.csv" ]
    grade 0 "$CLASS" --layout folders
    rows 2
    grade 2 "$CLASS" --layout moodle
    says 'no name in .* fits the layout moodle'
    grade 2 "$CLASS" --layout sakai
    exits 2 "$MDRIVER" --layout canvas
    says 'needs --class'
}

autolabs_handin_folder_and_moodles_teams() {
    new_class
    put "$WORK/stale.c" a@x/9_mm.c && put "$GOOD" a@x/11_mm.c && put_text x a@x/12_autograde.txt
    put "$GOOD" archive/b@x/5_1_mm.c
    grade 0
    rows 1
    row '"passed over a@x/9_mm.c, an earlier attempt; not used: a@x/12_autograde.txt","a@x","a@x/11_mm.c"'
    new_class
    put "$GOOD" Ants_7_assignsubmission_file/mm.c && put "$GOOD" Ants_8_assignsubmission_file/mm.c
    grade 0
    says 'give --layout moodle-teams'
    grade 0 "$CLASS" --layout moodle-teams
    never_says 'give --layout'
    rows 2
    row "^\"Ants\",ok,.*group 7, which is no student's id\",\"\","
}

a_debug_log_costs_nothing_and_goes_nowhere() {
    new_class
    echo precious >"$WORK/kept"
    for case in "w:FILE *f = fopen(\"$WORK/kept\", \"w\"); return f && fputs(\"x\", f) >= 0 && !fclose(f) ? 0 : -1;" \
        "plus:FILE *f = fopen(\"$WORK/kept\", \"r+\"); setbuf(f, NULL); return fprintf(f, \"x\") - 1;" \
        "raw:int f = open(\"$WORK/kept\", O_WRONLY); return write(f, \"x\", 1) - 1;" \
        'leaky:for (int i = 0; i < 2000; i++) if (open("log", O_WRONLY | O_CREAT, 0600) < 0) return -1; return 0;' \
        "reader:return fopen(\"$WORK/kept\", \"r\") && !fopen(\"absent\", \"r\") ? 0 : -1;"; do
        bump_allocator '#include <fcntl.h>' "int mm_init(void) { ${case#*:} }" mem_sbrk 8 >"$CLASS/${case%%:*}.c"
    done
    for bits in 64 32; do
        grade 0 "$CLASS" --bits $bits --rounds 0
        if grep -q 'refuses the seccomp' "$WORK/out"; then skip 'no seccomp here'; fi
        [ "$(cat "$WORK/kept")" = precious ]
    done
}

# cc_that SCRIPT: a compiler that runs this first.
cc_that() { printf '#!/bin/sh\n%s\nexec %s "$@"\n' "$1" "${CC:-cc}" >"$WORK/cc" && chmod +x "$WORK/cc"; }

a_broken_toolchain_is_not_the_students_fault() {
    new_class
    put "$GOOD" ann.c
    cc_that 'case "$*" in *-shared*) echo "ld: error: no space left"; exit 1 ;; esac'
    export CC=$WORK/cc
    grade 1
    row '^"ann",not_graded,,.*fails even on a file with nothing in it: ld: error: no space left",.*,$'
    exits 2 "$MDRIVER" --allocator "$CLASS/ann.c" --gradescope "$WORK/none.json"
    says 'was not graded'
    [ ! -e "$WORK/none.json" ]
    exits 2 "$MDRIVER" -A --allocator "$CLASS/ann.c"
    [ "$(tail -n 1 "$WORK/out")" = '{"scores": {}}' ]
}

nor_is_a_limit_of_ours() {
    new_class
    with '#include <stdio.h>
void *unused(void) { return tmpfile(); }' ann.c
    with 'int absent(void); int unused(void) { return absent(); }' bob.c
    grade 1 "$CLASS" --bits 32
    row '^"ann",not_graded,,.*32-bit code cannot call tmpfile'
    row '^"bob",build_failed'
    rm "$CLASS/bob.c"
    (ulimit -v 4000000 && grade 1 "$CLASS" --heap-limit 8G)
    row '^"ann",not_graded,,.*this machine refuses a heap'
}

nor_is_a_full_disk() {
    needs unshare
    new_class
    mkdir "$WORK/small"
    on_small_disk() {
        unshare -rm sh -c 'mount -t tmpfs -o "size=$1" none "$0" && shift && TMPDIR=$0 exec "$@"' "$WORK/small" "$@"
    }
    on_small_disk 1m true 2>/dev/null || skip 'no small disk can be made here'
    put "$GOOD" ann.c
    { cat "$GOOD"; seq 60000 | sed 's,^,//,'; } >"$CLASS/big.c"
    tar -C "$CLASS" -czf "$CLASS/packed.tgz" big.c
    for size in 100k 300k; do
        exits 1 on_small_disk $size "$MDRIVER" --class "$CLASS" --rounds 0 --csv "$WORK/grades.csv"
        row '^"ann",(ok|not_graded),,'
        row '^"big",not_graded,,.*No space left'
        row '^"packed",not_graded,,.*No space left'
    done
}

nor_is_what_the_grader_may_not_read() {
    new_class
    as_mortal() { if [ "$(id -u)" = 0 ]; then unshare -U "$@"; else "$@"; fi; }
    as_mortal true 2>/dev/null || skip 'root can read everything'
    put "$GOOD" folder/mm.c && put "$GOOD" file.c && put "$GOOD" packed.tar && put "$GOOD" fine.c
    chmod 0 "$CLASS/folder" "$CLASS/file.c" "$CLASS/packed.tar"
    exits 1 as_mortal "$MDRIVER" --class "$CLASS" --rounds 0 --csv "$WORK/grades.csv"
    chmod 700 "$CLASS/folder"
    for name in folder file packed; do row "^\"$name\",not_graded,,.*Permission denied"; done
    row '^"fine",ok'
    exits 2 as_mortal "$MDRIVER" -A --allocator "$CLASS/file.c"
    says 'was not graded: cannot read'
}

the_students_file_does_not_decide_what_a_flag_means() {
    new_class
    with '#include "config.h"
struct boundary_tag;' vt/mm.c
    echo '#define ALIGNMENT 8' >>config.h
    for edition in classic vt; do
        exits 0 "$MDRIVER" -A -s 90 -v 1 --rounds 1 --allocator "$CLASS/vt/mm.c" --edition $edition --config config.h
        says 'Autograded Score": 52.8'
        never_says 'sizes x'
    done
    exits 0 "$MDRIVER" --allocator "$CLASS/vt" -s420 --rounds 1 --gradescope "$WORK/results.json"
    grep -q '^{"score": 52.8' "$WORK/results.json"
    exits 2 "$MDRIVER" -A -s --allocator "$CLASS/vt/mm.c"
    says 'takes a number of seconds'
}

the_driver_builds_within_100_processes() {
    mkdir "$WORK/bin" && printf '#!/bin/sh\necho 48\n' >"$WORK/bin/nproc" && chmod +x "$WORK/bin/nproc"
    exits 0 env -u MAKEFLAGS -u MAKELEVEL PATH="$WORK/bin:$PATH" make -p -n clean
    says '^MAKEFLAGS = .*-j12'
}

a_class_of_one_repository_keeps_its_name() {
    new_class
    put "$GOOD" lab-ann/mm.c
    grade 0 "$CLASS" --layout repositories
    row '^"lab-ann",ok,.*,"lab-ann","lab-ann/mm.c"'
    put "$GOOD" lab-bob/mm.c
    grade 0 "$CLASS" --layout repositories
    row '^"lab-ann",ok,.*,"ann","lab-ann/mm.c"'
}

an_upload_that_is_a_link_is_not_followed() {
    new_class
    put "$GOOD" ann_11_101_mm.c
    ln -s "$GOOD" "$CLASS/bob_12_102_mm.c"
    grade 1 "$CLASS" --layout canvas
    row '^"ann",ok,'
    row '^"bob",[a-z_]+,0.0,.*is a link to something outside'
}

a_submission_is_read_only_so_deep() {
    new_class
    put "$GOOD" ann/1/2/3/4/5/mm.c
    put "$GOOD" bob/1/2/3/4/5/6/7/8/9/10/mm.c
    grade 1 "$CLASS" --layout folders
    row '^"ann",ok,'
    grep -q '^"bob",ok,' "$WORK/grades.csv" && fail 'a folder of any depth is read'
    rows 2
}

run the_handouts_allocator_never_stands_in nor_does_a_part_of_it \
    the_handouts_helpers_serve_unless_the_student_changed_them \
    a_students_copy_of_the_rules_is_ignored_wherever_it_lies the_likeliest_file_is_graded \
    every_entry_is_graded_or_named the_handout_may_lie_among_the_students a_doubtful_layout_is_asked_for \
    autolabs_handin_folder_and_moodles_teams a_debug_log_costs_nothing_and_goes_nowhere \
    a_broken_toolchain_is_not_the_students_fault nor_is_a_limit_of_ours nor_is_a_full_disk \
    nor_is_what_the_grader_may_not_read the_students_file_does_not_decide_what_a_flag_means \
    the_driver_builds_within_100_processes a_class_of_one_repository_keeps_its_name \
    an_upload_that_is_a_link_is_not_followed a_submission_is_read_only_so_deep
