# Comparisons of allocators, with each other and with their past. bench/verdicts.py measures speeds.
. tests/driver/grading_support.sh

WASTEFUL=$WORK/wasteful.c
bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 256 >"$WASTEFUL"

compare() { compare_status=$1; shift; exits "$compare_status" "$MDRIVER" --rounds 1 "$@"; }

each_is_compared_with_the_first() {
    new_class
    cp "$GOOD" mm.c && cp "$GOOD" copy.c && cp "$WASTEFUL" wasteful.c
    compare 0 --allocator mm.c --allocator wasteful.c --allocator copy.c -l
    says '^Compared with mm.c:'
    says '^  wasteful.c: .*\), and 3[0-9]\.[0-9] points less utilization\.$'
    says '^    The score falls by 3[0-9]\.[0-9]\.$'
    says '^    Utilization moved most on one.rep \(-3[0-9]\.[0-9] points\)\.$'
    says '^  copy.c: .*\), and the same utilization\.$'
    says '^  libc: .*\)\.$'
    compare 0 --allocator mm.c --allocator wasteful.c --json
    says '"baseline": "mm.c", "other": "wasteful.c", "speed_ratio": [0-9.]+, "low": [0-9.]+, "high": [0-9.]+, '
    says '"utilization_change": -0.3[0-9]*, "verdict": "(faster|slower|unclear)", "score_change": -3.*"laps": 4,'
}

what_was_not_measured_gets_no_verdict() {
    new_class
    cp "$GOOD" mm.c
    bump_allocator "$TEAM" 'int mm_init(void) { return -1; }' mem_sbrk 8 >broken.c
    compare 1 --allocator mm.c --allocator broken.c
    says '^  broken.c: not compared, since it fails\.$'
    says 'The score falls by 52\.8'
    compare 0 --allocator mm.c --allocator "$WASTEFUL" --rounds 0 --json
    says '"speed_ratio": null, "low": null, "high": null, "utilization_change": -0.3.*"verdict": "unclear"'
}

allocators_of_two_editions_share_one_mean() {
    exits 0 ./mdriver --rounds 1 --json --allocator mm --allocator examples/explicit.c -f "$TRACE" -f traces/arrays.rep
    same='"kops": ([0-9.e+]+), "comparable_kops": \1,'
    says "\"name\": \"mm\".*$same"
    never_says "\"name\": \"examples/explicit.c\".*$same"
}

# This allocator cannot get through the second trace until the first one's line has been read.
checked_lines_come_as_they_are_known() {
    new_class
    printf 'a 0 4321\n' >waits.rep
    gate="#include <unistd.h>
static void *gated_sbrk(int size) { while (size > 4000 && access(\"$WORK/user/heard\", F_OK)) usleep(1000); return mem_sbrk(size); }"
    bump_allocator "$TEAM
$gate" "$INT_INIT" gated_sbrk 8 >mm.c
    "$MDRIVER" -V --rounds 0 -f one.rep -f waits.rep 2>&1 | while read -r line; do
        case $line in Checked*one.rep*) : >heard ;; esac
        echo "$line"
    done >"$WORK/out"
    says '^Checked .* on waits.rep'
}

# ---- --against ----

in_git() { git -c user.name=t -c user.email=t@example.com -c commit.gpgsign=false "$@" >/dev/null; }

# The step of the heap is in a header, which only the Makefile's -I finds.
new_repository() {
    needs git
    new_class
    mkdir parts
    makefile 'CFLAGS = -Iparts'
    echo '#define STEP 8' >parts/step.h
    bump_allocator "#include <step.h>
$TEAM" "$INT_INIT" mem_sbrk STEP >mm.c
    in_git init -q && in_git add mm.c parts && in_git commit -m first
}

fingerprint() { find . -type f -exec cksum {} + | sort; ls -lR .; }

the_past_has_its_own_headers_and_nothing_is_touched() {
    new_repository
    echo '#define STEP 256' >parts/step.h
    echo '/* staged */' >>mm.c && in_git add mm.c
    before=$(fingerprint)
    compare 0 --against HEAD
    says '^Compared with .*mm.c@HEAD:'
    says '^  .*mm.c: .* 3[0-9]\.[0-9] points less utilization'
    [ "$before" = "$(fingerprint)" ] || fail 'the repository has changed'
    cd parts
    compare 0 --against HEAD --allocator ../mm.c -f ../one.rep --json
    says '"baseline": "../mm.c@HEAD", "other": "../mm.c".*"utilization_change": -0.3'
}

only_the_present_decides_the_status() {
    new_repository
    echo '#define STEP 4' >parts/step.h
    compare 1 --against HEAD
    in_git commit -am broken && in_git checkout -q HEAD~1 -- parts
    compare 0 --against HEAD
    says 'it passes, and the baseline fails'
    never_says 'allocator [^ ]*@HEAD'
}

a_missing_past_is_explained() {
    new_repository
    for revision in nowhere --help HEAD~1; do
        compare 2 --against "$revision"
        says "has no revision '$revision'"
    done
    cp mm.c new.c
    compare 2 --against HEAD --allocator new.c
    says "revision 'HEAD' does not have .*new.c"
    compare 2 --against HEAD --allocator mm.c --allocator new.c
    says 'does not go with a second --allocator'
    echo 'not C' >mm.c && in_git commit -am worse && cp new.c mm.c
    compare 2 --against HEAD
    says "does not build at revision 'HEAD'"
    rm -rf .git
    exits 2 env GIT_CEILING_DIRECTORIES="$WORK" "$MDRIVER" --against HEAD
    says 'to be in a git repository'
}

git_may_be_missing() {
    new_class
    cp "$GOOD" mm.c
    mkdir -p "$WORK/bin"
    for tool in cc gcc clang as ld; do ! command -v $tool >/dev/null || ln -sf "$(command -v $tool)" "$WORK/bin"; done
    exits 2 env PATH="$WORK/bin" "$MDRIVER" --against HEAD
    says 'needs git, which is not installed'
}

run each_is_compared_with_the_first what_was_not_measured_gets_no_verdict \
    allocators_of_two_editions_share_one_mean checked_lines_come_as_they_are_known \
    the_past_has_its_own_headers_and_nothing_is_touched only_the_present_decides_the_status \
    a_missing_past_is_explained git_may_be_missing
