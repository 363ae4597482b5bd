# A class is graded from the download as it is, in one way, and no submission can touch another.
. tests/driver/grading_support.sh

packed() { needs tar; mkdir -p "$WORK/pack/lab" && cp "$GOOD" "$WORK/pack/lab/mm.c" && tar -C "$WORK/pack" -czf "$CLASS/$1" lab; }

canvas() {
    new_class
    put "$WORK/stale.c" ann_LATE_11_900_mm.c
    put "$GOOD" ann_LATE_11_1000_mm-1.c
    with '#include "list.h"' bob_12_902_mm.c.txt
    put "$WORK/list.h" 'bob_12_903_list (2).h'
    put "$WORK/list.h" bob_12_904_memlib.c
    packed cy_13_905_lab.tar-1.gz
    grade 0
    says 'the layout of Canvas'
    rows 3
    row '^"ann",ok,52.8,.*"passed over ann_LATE_11_900_mm.c, for a later upload","11","ann_LATE_11_1000_mm-1.c",yes,52.8$'
    row '"not used: bob_12_904_memlib.c","12","bob_12_902_mm.c.txt",no,'
    row '"13","cy_13_905_lab.tar-1.gz/lab/mm.c"'
}

moodle_as_an_archive() {
    new_class
    needs tar
    put "$GOOD" 'Ann A_21_assignsubmission_file/mm (1).c'
    put "$WORK/list.h" 'Ann A_21_assignsubmission_onlinetext/onlinetext.html'
    put "$WORK/list.h" __MACOSX/x.h
    tar -C "$WORK" -cf "$WORK/all.tar" class
    grade 0 "$WORK/all.tar"
    says '__MACOSX is nobody'
    rows 1
    row '^"Ann A",ok,.*onlinetext","21",'
}

blackboard_and_autolab_take_the_latest_attempt() {
    new_class
    put "$WORK/stale.c" Lab_a_b_attempt_2026-03-01-10-00-00_mm.c
    put "$GOOD" Lab_a_b_attempt_2026-03-02-10-00-00_final.c
    echo 'Name: Ann B (a_b)' >"$CLASS/Lab_a_b_attempt_2026-03-02-10-00-00.txt"
    grade 0
    rows 1
    row 'an earlier attempt.*,"a_b",'
    new_class
    put "$WORK/stale.c" a_b@example.edu_9_mm.c
    put "$GOOD" a_b@example.edu_10_mm.c
    grade 0
    rows 1
    row '"a_b@example.edu","a_b@example.edu_10_mm.c",,'
}

gradescope_gives_each_of_a_team_a_row() {
    new_class
    put "$GOOD" export/submission_7/mm.c
    printf '%s\n' 'submission_77:' '  :submitters:' '  - :sid: other' 'submission_7:' '  :submitters:' '  - :name: Ann' \
        "    :sid: '41'" '  - :name: Bob' '    :sid:' '    :email: bob@example.edu' '  :score: 0' >"$CLASS/export/submission_metadata.yml"
    grade 1
    rows 3
    row '^"submission_77",missing,0.0,.*,"other",'
    row ',"41","submission_7/mm.c"'
    row ',"bob@example.edu",'
}

repositories_and_rivals() {
    new_class
    with '#include "inc/list.h"' lab-ann/mm.c
    put "$WORK/list.h" lab-ann/inc/list.h
    put "$GOOD" lab-bob/handout/mm.c
    put "$GOOD" lab-bob/mm-final.c
    put "$WORK/stale.c" memlib.c
    mkdir "$CLASS/lab-ann/.git"
    grade 0
    rows 2
    row '"passed over lab-bob/mm-final.c","bob","lab-bob/handout/mm.c"'
}

archives_are_kept_in_bounds() {
    new_class
    packed good.tgz
    tar -C "$WORK/pack/lab" -Pcf "$CLASS/escapes.tar" ../lab/mm.c
    truncate -s 300M "$WORK/pack/lab/big"
    tar -C "$WORK/pack" -Scf "$CLASS/huge.tar" lab
    rm "$WORK/pack/lab/big"
    echo junk >"$CLASS/junk.tar"
    grade 1
    row '^"good",ok'
    row '^"escapes",missing,.*reaches outside'
    row '^"huge",missing,.*more than 5,000 files or 256'
    row '^"junk",missing,.*tar cannot read it'
    mkdir "$WORK/bare"
    ln -s "$(command -v env)" "$WORK/bare"
    rm config.h
    exits 1 env PATH="$WORK/bare" "$MDRIVER" --class "$CLASS" -f one.rep --rounds 0
    says '^not_graded .*good: .*tar is not installed'
}

a_zip_is_opened_within_the_same_bounds() {
    needs zip
    needs unzip
    new_class
    mkdir -p "$WORK/zip/my lab " && cd "$WORK/zip"
    cp "$GOOD" 'my lab /mm.c'
    zip -qr "$CLASS/good.zip" .
    echo junk >"$CLASS/g*.zip"
    (cd 'my lab ' && zip -q "$CLASS/escapes.zip" '../my lab /mm.c')
    zip -q -P secret "$CLASS/locked.zip" 'my lab /mm.c'
    ln -s /etc/passwd link.c && zip -qy "$CLASS/link.zip" link.c
    mkdir outer && cp "$CLASS/good.zip" outer && tar -cf "$CLASS/nested.tar" outer
    rm -r link.c outer
    seq 4998 | xargs touch
    zip -qr "$CLASS/most.zip" .
    touch more && zip -qr "$CLASS/many.zip" .
    cd "$WORK/user"
    grade 1
    row '^"good",ok,.*"good.zip/my lab /mm.c"'
    row '^"nested",ok,.*"nested.tar/outer/good.zip/my lab /mm.c"'
    row '^"most",ok'
    row '^"many",missing,.*more than 5,000 files'
    row '^"escapes",missing,.*reaches outside'
    row '^"link",build_failed,.*link to something outside'
    row '^"locked",missing,.*unzip cannot read it'
    row '^"g\*",missing,.*unzip cannot read it'
    grade 2 "$CLASS/g*.zip"
    says 'cannot open .*: unzip cannot read it'
}

a_class_of_one_is_not_taken_for_a_wrapper() {
    new_class
    needs tar
    put "$GOOD" all/ann/mm.c
    tar -C "$CLASS" -cf "$WORK/wrapped.tar" all
    tar -C "$CLASS/all" -cf "$WORK/bare.tar" ann
    for download in "$WORK/wrapped.tar" "$WORK/bare.tar" "$CLASS/all"; do
        grade 0 "$download"
        row '^"ann",ok'
    done
}

a_broken_handout_grades_nobody() {
    for damage in 'echo "#define MAX_HEAP (1 <<)" >>config.h' 'sed -i "s/\"one.rep\"/&, \"two.rep\"/" config.h' \
        'echo oops oops >mm.h' 'echo "\$(error no)" >Makefile' \
        'printf "#include \"config.h\"\nUTIL_WEIGHT" >mdriver.c; sed -i s/WEIGHT/WIEGHT/ config.h'; do
        new_class
        put "$GOOD" ann.c
        eval "$damage"
        grade 2
        says 'nobody is graded: .*(config.h|mm.h|Makefile)'
    done
}

no_source_reaches_a_classmates() {
    new_class
    put "$GOOD" ann/mm.c
    mkdir "$CLASS/link" "$CLASS/near" "$CLASS/far"
    ln -s ../ann/mm.c "$CLASS/link/mm.c"
    ln -s ann "$CLASS/twin"
    echo '#include "../1/mm.c"' >"$CLASS/near/mm.c"
    echo "#include <../../$CLASS/ann/mm.c>" >"$CLASS/far/mm.c"
    mv "$CLASS" inside
    sed -i "s|$CLASS|$PWD/inside|" inside/far/mm.c
    grade 1 inside
    row '^"ann",ok'
    for name in link twin near far; do row "^\"$name\",build_failed,0.0,.*(outside|another's work)"; done
}

a_submission_changes_nothing_and_its_log_costs_nothing() {
    new_class
    put "$GOOD" ann/mm.c
    bump_allocator "#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>
$TEAM" "int mm_init(void) {
    FILE *log = fopen(\"$WORK/log.txt\", \"w\");
    fprintf(log, \"%d\", 1), fputs(\"no check for NULL\", log), fclose(log);
    return unlink(\"$CLASS/ann/mm.c\") == 0 || fork() >= 0 || kill(getppid(), 0) == 0 || socket(AF_UNIX, SOCK_STREAM, 0) >= 0 ? -1 : 0;
}" mem_sbrk 8 >"$CLASS/bob.c"
    printf 'X := $(shell touch %s)\n' "$WORK/log.txt" >"$CLASS/ann/Makefile"
    "$MDRIVER" -A --allocator "$CLASS/ann" --rounds 0 2>&1 | grep -q 'refuses the seccomp' && skip 'no seccomp here'
    grade 0
    row '^"bob",ok,52.8'
    [ -f "$CLASS/ann/mm.c" ]
    [ ! -e "$WORK/log.txt" ]
}

# same_score SCORE: of $CLASS/ann/mm.c, in all three ways.
same_score() {
    "$MDRIVER" --class "$CLASS" --rounds 1 --csv "$WORK/grades.csv" >"$WORK/out" 2>&1 || true
    row "^\"ann\",[a-z_]+,$1,"
    "$MDRIVER" --allocator "$CLASS/ann" --rounds 1 --gradescope "$WORK/out" >/dev/null 2>&1 || true
    says "^\\{\"score\": $1,"
    cp "$CLASS/ann/mm.c" .
    "$MDRIVER" -A --rounds 1 >"$WORK/out" 2>&1 || true
    says "Autograded Score\": $1\\}"
}

every_mode_gives_one_score() {
    new_class
    put "$TOP/tests/driver/narrow.c" ann/mm.c
    printf '%s\n' 'a 0 8' 'a 1 16' 'f 0' 'f 1' 'a 2 8' 'r 2 100' >one.rep
    same_score 65.8
    row 'so it ran with 32'
    new_class
    printf '#define %s\n' 'TRACEDIR "./"' 'DEFAULT_TRACEFILES "one.rep"' 'MAX_DENSE_HEAP 99999' >config.h
    printf '#include <stdbool.h>\nbool mm_init(void);\n' >mm.h
    put "$GOOD" ann/mm.c
    same_score 0.0
    says 'written for edition classic, but is graded as 2016'
}

run canvas moodle_as_an_archive blackboard_and_autolab_take_the_latest_attempt gradescope_gives_each_of_a_team_a_row \
    repositories_and_rivals archives_are_kept_in_bounds a_zip_is_opened_within_the_same_bounds \
    a_class_of_one_is_not_taken_for_a_wrapper a_broken_handout_grades_nobody no_source_reaches_a_classmates \
    a_submission_changes_nothing_and_its_log_costs_nothing every_mode_gives_one_score
