# 32-bit allocators.
. tests/driver/support.sh

NARROW=$TOP/tests/driver/narrow.c
printf '%s\n' 'a 0 8' 'a 1 16' 'f 0' 'f 1' 'a 2 8' 'r 2 100' >"$WORK/links.rep"

here() { fresh; cp "$NARROW" "$MM"; cd "$WORK/user"; }
narrow() { exits "$@" -f "$WORK/links.rep" --rounds 1; }

the_makefile_chooses_32_bits() {
    here
    printf '%s\n' 'ARCH = -m32 # not -m64' 'CFLAGS = -O2 $(ARCH)' >Makefile
    narrow 0 "$MDRIVER" --json
    says 'Makefile says -m32'
    says '"bits": 32'
    says '"heap_bytes": 152,'
    narrow 1 "$MDRIVER" --json --bits 64
    says '"bits": 64'
    narrow 2 "$MDRIVER" --bits 16
}

a_makefile_without_m32_is_obeyed() {
    here
    printf '%s\n' '#CFLAGS = -m32' 'ifdef OLD' 'CFLAGS = -m32' 'endif' 'mdriver: mdriver.o mm.o' >Makefile
    narrow 1 "$MDRIVER"
    says 'passes with --bits 32, but Makefile does not say -m32'
}

without_a_makefile_the_run_decides() {
    here
    narrow 0 "$MDRIVER"
    says 'fails with 64-bit pointers and passes with 32'
    never_says ERROR
    narrow 1 env CFLAGS=-DCRASH "$MDRIVER"
    never_says 'bits 32|m32|with 32'
}

a_bug_that_remains_with_32_bits_is_the_one_shown() {
    here
    sed -i 's/^void \*mm_realloc(void \*ptr, size_t size) {/& if (size == 999) return ptr;/' mm.c
    printf '%s\n' 'a 0 8' 'r 0 999' >bug.rep
    narrow 1 "$MDRIVER" -f "$WORK/links.rep" -f bug.rep
    says 'passes most traces with 32'
    says 'ERROR \[trace bug.rep'
    never_says 'ERROR.*links.rep'
}

a_crash_has_its_line() {
    here
    narrow 1 env CFLAGS=-DCRASH "$MDRIVER" --bits 32
    says 'crashed.*NULL \+ 0'
    needs addr2line
    says "in mm_malloc \(mm.c:$(grep -n 'at CRASH' mm.c | cut -d: -f1)\)"
}

valgrind_names_its_line() {
    here
    needs valgrind
    narrow 1 env CFLAGS=-DCRASH valgrind -q "$MDRIVER" --bits 32
    says "at 0x[0-9A-F]+: mm_malloc \(mm.c:$(grep -n 'at CRASH' mm.c | cut -d: -f1)\)"
}

libc_and_structs_are_as_on_i386() {
    here
    narrow 0 env CFLAGS=-DTALK "$MDRIVER" --bits 32
    says '^ab  \|-5 4 12 -1099511627776 3.0   7 0xffffffff$'
    echo 'void *other(void) { return tmpfile(); }' >>mm.c
    narrow 2 "$MDRIVER" --bits 32
    says "tmpfile', which 32-bit allocators cannot call"
}

a_compiler_without_32_bits_is_named() {
    here
    printf '%s\n' '#!/bin/sh' 'case "$*" in *-mx32* | *ilp32*) exit 1 ;; esac' "exec ${CC:-cc} \"\$@\"" >wide-cc
    chmod +x wide-cc
    narrow 2 env CC=./wide-cc "$MDRIVER" --bits 32
    says 'cannot make code with 32-bit pointers'
}

run the_makefile_chooses_32_bits a_makefile_without_m32_is_obeyed without_a_makefile_the_run_decides \
    a_bug_that_remains_with_32_bits_is_the_one_shown \
    a_crash_has_its_line valgrind_names_its_line libc_and_structs_are_as_on_i386 a_compiler_without_32_bits_is_named
