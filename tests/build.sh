# What make rebuilds.
. tests/check.sh
unset CFLAGS

# What make would compile, given these arguments.
would_compile() { ${MAKE:-make} -n BUILD="$BUILD" "$@" | sed -n 's/.* -MMD .* -o \([^ ]*\) .*/\1/p; s/.* -c .* -o \([^ ]*\)$/\1/p' | sort -u >"$WORK/out"; }

a_constant_of_mm_c_rebuilds_only_mm_c() {
    would_compile CFLAGS="$(sed 's/.*-gdwarf-4//' "$BUILD/flags") -DMM_FIT_DEPTH=77" CPPFLAGS=
    says 'obj/mm-mm\.o$'
    says 'obj/mm-fast\.o$'
    never_says 'driver/|pic/|tc\.o'
}

any_other_flag_rebuilds_the_libraries_too() {
    would_compile CFLAGS=-DSOMETHING_ELSE
    says 'driver/compile/build\.o$'
    says 'pic/library\.o$'
}

a_dry_run_changes_nothing() {
    ${MAKE:-make} -n BUILD="$WORK/build" CFLAGS=-DMM_FIT_DEPTH=77 all test >/dev/null
    [ ! -e "$WORK/build" ]
    before=$(cat "$BUILD/flags" "$BUILD/user_flags")
    would_compile CFLAGS='-DMM_FIT_DEPTH=77 -DSOMETHING_ELSE'
    [ "$(cat "$BUILD/flags" "$BUILD/user_flags")" = "$before" ]
}

# So no timed call can go through code that was left unoptimized, and a debugger has every line.
every_file_is_compiled_alone_and_alike() {
    ${MAKE:-make} -n BUILD="$WORK/build" all >"$WORK/out"
    for source in mdriver.c memlib.c $(find support driver tools -name '*.c' ! -name recorder.c); do
        says " -O2 -g .* -o [^ ]*/obj/${source%.c}\.o $source\$"
    done
}

run a_constant_of_mm_c_rebuilds_only_mm_c any_other_flag_rebuilds_the_libraries_too a_dry_run_changes_nothing \
    every_file_is_compiled_alone_and_alike
