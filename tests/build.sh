# What make rebuilds.
. tests/check.sh
unset CFLAGS

# What make would compile, given these arguments.
would_compile() { ${MAKE:-make} -n BUILD="$BUILD" "$@" | sed -n 's/.* -MMD .* -o \([^ ]*\) .*/\1/p; s/.* -c .* -o \([^ ]*\)$/\1/p' | sort -u >"$WORK/out"; }

a_constant_of_mm_c_rebuilds_only_mm_c() {
    would_compile CFLAGS="$(sed 's/.*-gdwarf-4//' "$BUILD/flags") -DMM_FIT_DEPTH=77" CPPFLAGS=
    says 'obj/mm-mm\.o$'
    says 'obj/mm-fast\.o$'
    never_says 'all\.o|pic/|tc\.o'
}

any_other_flag_rebuilds_the_libraries_too() {
    would_compile CFLAGS=-DSOMETHING_ELSE
    says 'driver/load/all\.o$'
    says 'pic/library\.o$'
}

a_dry_run_changes_nothing() {
    ${MAKE:-make} -n BUILD="$WORK/build" CFLAGS=-DMM_FIT_DEPTH=77 all test >/dev/null
    [ ! -e "$WORK/build" ]
    before=$(cat "$BUILD/flags" "$BUILD/user_flags")
    would_compile CFLAGS='-DMM_FIT_DEPTH=77 -DSOMETHING_ELSE'
    [ "$(cat "$BUILD/flags" "$BUILD/user_flags")" = "$before" ]
}

# A built-in's adapters are part of each timed call.
every_timed_call_is_optimized() {
    ${MAKE:-make} -n BUILD="$WORK/build" mdriver >"$WORK/out"
    for object in mm-mm tc ts memlib driver/load/builtin driver/load/ideal driver/measure/timing; do
        says " -O2 .*obj/$object\.o"
    done
}

# The rules say which files of a folder are compiled as one.
new_rules_rebuild_the_folders() {
    would_compile -W driver/rules.mk CFLAGS="$(sed 's/.*-gdwarf-4//' "$BUILD/flags")" CPPFLAGS=
    says 'driver/load/all\.o$'
}

run a_constant_of_mm_c_rebuilds_only_mm_c any_other_flag_rebuilds_the_libraries_too a_dry_run_changes_nothing \
    every_timed_call_is_optimized new_rules_rebuild_the_folders
