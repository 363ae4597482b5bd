#include "driver/compile/narrow.h"

#include "driver/lab/c_text.h"

extern const embedded_t edition_files[];

#ifdef __aarch64__
static const char NARROW_POINTERS[] = "-mabi=ilp32";
#else
static const char NARROW_POINTERS[] = "-mx32";
#endif

/* ---- libc's headers ---- */

#if defined(__GLIBC__) && defined(__x86_64__)

/* These describe i386 too, so they declare just what they would under -m32. The two other macros
 * keep them from inlining code that reads libc's own data, which lies out of reach. */
static void add_libc_headers(strings_t *arguments, const build_dir_t *dir) {
    strings_add_words(arguments, "-U__x86_64__ -U__x86_64 -U__amd64__ -D__i386__ "
                                 "-D__NO_CTYPE -D__NO_INLINE__ -U_FORTIFY_SOURCE");
    const strings_t folders = system_header_folders(dir->compiler);
    for (size_t i = 0; i < folders.count; i++)
        strings_take(arguments, format("-idirafter%s", folders.items[i]));
    /* Only this one comes with the 32-bit libraries. It lists the functions that they lack. */
    free(build_dir_write(dir, "libc32/gnu/stubs-32.h", ""));
    strings_take(arguments, format("-idirafter%s/libc32", dir->path));
}

#else

/* Other headers know only 64 bits, so libc32.h stands in for the common ones. */
static void add_libc_headers(strings_t *arguments, const build_dir_t *dir) {
    SCOPED_LIST strings_t headers =
        split_words("alloca assert ctype err errno fcntl features inttypes limits malloc math "
                    "memory pthread sched setjmp signal stdio stdlib string strings time unistd "
                    "sys/cdefs sys/errno sys/mman sys/param sys/queue sys/resource sys/stat "
                    "sys/time sys/times sys/types sys/wait");
    for (size_t i = 0; i < headers.count; i++) {
        const char *stem = base_name(headers.items[i]);
        SCOPED char *name = format("libc32/%s.h", headers.items[i]);
        SCOPED char *text =
            format("#define SEGFIT_%s\n#include <libc32.h>\n#undef SEGFIT_%s\n", stem, stem);
        free(build_dir_write(dir, name, text));
    }
    strings_add_words(arguments, "-ffreestanding -fbuiltin");
    strings_add_words(arguments,
                      dir->compiler.is_clang ? "-nostdlibinc" : "-nostdinc -iwithprefix include");
    strings_take(arguments, format("-isystem%s/libc32", dir->path));
}

#endif

bool is_narrow_safe(const char *function) {
    SCOPED char *declaration = format("%s (", function);
    const char *header = (const char *)embedded_named(edition_files, "libc32.h")->bytes;
    return source_find(header, declaration) != NULL;
}

void add_narrow_flags(strings_t *arguments, const build_dir_t *dir) {
    strings_add(arguments, NARROW_POINTERS);
    strings_add_words(arguments,
                      "-fno-pie -fno-pic -fno-stack-protector -D__thread= -D_Thread_local=");
    add_libc_headers(arguments, dir);
    /* i386 aligns a struct's 8-byte members to 4. So does this, but it would undo `aligned`. */
    SCOPED char *code = source_read_whole(dir->recipe->source != NULL ? dir->recipe->source : "");
    if (strstr(code, "aligned") == NULL && strcasestr(code, "alignas") == NULL)
        strings_add(arguments, "-fpack-struct=4");
}

/* ---- From 32-bit assembly to a 64-bit object ---- */

static bool knows_flag(build_dir_t *dir, const char *flag) {
    SCOPED_LIST strings_t trial = split_words("-fsyntax-only -w -x c /dev/null");
    strings_add(&trial, flag);
    SCOPED char *complaint = ask_compiler(dir, &trial);
    return *complaint == '\0';
}

/* The line table and the rest of the debugging data must agree on the size of an address, so either
 * the compiler writes both or the assembler does. valgrind reads only the assembler's. */
static const char *line_table_flags(build_dir_t *dir) {
    static const char GCC_WRITES_IT[] = "-gno-as-loc-support"; /* since gcc 8 */
    if (dir->compiler.is_clang)
        return "-fno-integrated-as -gline-directives-only";
    return under_valgrind() || !knows_flag(dir, GCC_WRITES_IT) ? NULL : GCC_WRITES_IT;
}

/* The loader would read the tables of constructors and destructors 8 bytes at a time. So the first
 * is renamed for libc32.c to run, and the second is never run. */
static void put_adapted(FILE *out, const char *line, bool hides_debugging_data) {
    static const char SECTION[] = "\t.section\t";
    const char *section = has_start(line, SECTION) ? line + strlen(SECTION) : "";
    const bool is_debugging_data =
        strstr(section, ".debug_") != NULL && strstr(section, ".debug_line") == NULL;
    if (strstr(section, ".init_array") != NULL)
        fputs("\t.section segfit_constructors,\"a\"\n", out);
    else if (strstr(section, ".fini_array") != NULL)
        fputs("\t.section segfit_destructors,\"a\"\n", out);
    else if (is_debugging_data && hides_debugging_data)
        fprintf(out, "\t.section .unread%s\n", section);
    else
        fprintf(out, "%s\n", line);
}

static void adapt_assembly(const char *path, bool hides_debugging_data) {
    SCOPED char *text = peek_file(path, NULL);
    SCOPED_LIST strings_t lines = split_lines(text);
    SCOPED char *adapted = NULL;
    FILE *out = open_text(&adapted);
    for (size_t i = 0; i < lines.count; i++)
        put_adapted(out, lines.items[i], hides_debugging_data);
    fclose(out);
    write_file(path, adapted, strlen(adapted));
}

bool compile_narrow(build_dir_t *dir, const strings_t *arguments, const char *object) {
    SCOPED char *assembly = join_path(dir->path, "narrow.s");
    SCOPED_LIST strings_t compiling = {0};
    strings_add_all(&compiling, arguments);
    strings_add(&compiling, "-S");
    const char *line_table = line_table_flags(dir);
    strings_add_words(&compiling, line_table);
    if (!run_compiler(dir, &compiling, assembly))
        return false;
    adapt_assembly(assembly, line_table == NULL || under_valgrind());
    SCOPED_LIST strings_t assembling =
        split_words(dir->compiler.is_clang ? "-c -fno-integrated-as" : "-c");
    strings_add(&assembling, assembly);
    return run_compiler(dir, &assembling, object);
}
