# make install, make uninstall and make dist.
. tests/check.sh
unset CFLAGS
HOME_OF="$WORK/stage/opt/seg fit"

staged() { exits 0 ${MAKE:-make} BUILD="$BUILD" WITH_DEBUG= DESTDIR="$WORK/stage" PREFIX='/opt/seg fit' "$1"; }

installed_programs_work_from_anywhere() {
    staged install
    cd "$WORK"
    exits 0 "$HOME_OF/bin/mdriver" -V --rounds 0
    says 'yes .*share/segfit/traces/arrays.rep'
    exits 0 "$HOME_OF/bin/mdriver" --rules
    exits 0 "$HOME_OF/bin/reptool" record -o ls.rep -- ls /
    exits 0 "$HOME_OF/bin/mdriver" --allocator "$HOME_OF/share/segfit/examples/implicit.c" -c ls.rep
    grep -qx 'prefix=/opt/seg\\ fit' "$HOME_OF/lib/pkgconfig/segfit.pc"
}

installed_libraries_link() {
    printf '%s\n' '#include <my_malloc.h>' '#include <tc_malloc.h>' \
        'int main(void) { return !tc_malloc(1) || !ts_malloc_lock(1); }' >"$WORK/use.c"
    exits 0 ${CC:-cc} "$WORK/use.c" -I"$HOME_OF/include" -L"$HOME_OF/lib" -lsegfit -lmymalloc -o "$WORK/use"
    exits 0 env LD_LIBRARY_PATH="$HOME_OF/lib" "$WORK/use"
}

uninstall_removes_ours_alone() {
    touch "$HOME_OF/share/segfit/traces/mine.rep"
    staged uninstall
    [ "$(find "$WORK/stage" -type f)" = "$HOME_OF/share/segfit/traces/mine.rep" ]
}

a_tilde_means_home_in_any_shell() {
    exits 0 env HOME="$WORK/home" ${MAKE:-make} BUILD="$BUILD" WITH_DEBUG= 'PREFIX=~/.local' install
    says "Add $WORK/home/.local/bin to your PATH"
    [ -x "$WORK/home/.local/bin/mdriver" ]
    [ ! -e '~' ]
}

the_tarball_has_every_tracked_file() {
    needs tar
    needs git
    staged dist
    tar -tzf "$BUILD"/segfit-*.tar.gz | cut -d/ -f2- >"$WORK/packed"
    [ -z "$(git ls-files | grep -vxFf "$WORK/packed")" ]
}

run installed_programs_work_from_anywhere installed_libraries_link uninstall_removes_ours_alone \
    a_tilde_means_home_in_any_shell
if [ -e .git ]; then run the_tarball_has_every_tracked_file; fi
