#include "driver/load/compiler.h"

#include "driver/load/c_text.h"
#include "driver/load/recognize.h"
#include "support/temporary.h"

/* The Makefile names the compiler that built the driver, and the sanitizers that it used. */
#ifndef HOST_CC
#define HOST_CC "cc"
#endif
#ifndef SANITIZER_FLAGS
#define SANITIZER_FLAGS ""
#endif

#ifdef __clang__
static const bool HOST_IS_CLANG = true;
#else
static const bool HOST_IS_CLANG = false;
#endif

/* 32-bit pointers in 64-bit mode: such code runs at full speed inside this process. */
#if defined(__aarch64__)
#define OTHER_CLANG "clang --target=aarch64-linux-gnu"
static const char NARROW_POINTERS[] = "-mabi=ilp32";
#else
#define OTHER_CLANG "clang"
static const char NARROW_POINTERS[] = "-mx32";
#endif

/* Newer compilers refuse what the courses' compilers only warned of. */
static const char LENIENT[] =
    "-std=gnu11 -fcommon -Wno-error=implicit-function-declaration -Wno-error=implicit-int "
    "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types -Wno-error=return-type";

/* The last resort: `inline` as it was before gcc 5, and whatever else can be forgiven. */
static const char ANTIQUE[] = "-fgnu89-inline -fpermissive -w";

/* -g3 keeps macros for gdb, and valgrind cannot read all of DWARF 5. */
static const char DEBUGGABLE[] = "-g3 -gdwarf-4";

#define WATCHED "-fsanitize=thread -U_FORTIFY_SOURCE "

static const char LIBC32_HEADERS[] =
    "assert ctype errno fcntl inttypes limits malloc math memory signal stdio stdlib string "
    "strings time unistd sys/mman sys/param sys/queue sys/stat sys/time sys/types sys/wait";

enum { MOST_OUTPUT = 1 << 16 };

extern const embedded_t edition_files[], edition_objects[];

size_t compilers_for(const recipe_t *recipe, compiler_t compilers[MAX_COMPILERS]) {
    const char *named = getenv("CC");
    if (named != NULL && named[strspn(named, " \t")] != '\0') {
        const bool is_clang =
            strstr(named, "clang") != NULL || (HOST_IS_CLANG && !strstr(named, "gcc"));
        compilers[0] = (compiler_t){named, is_clang, is_clang == HOST_IS_CLANG};
        return 1;
    }
    const makefile_t *makefile = &recipe->makefile;
    const bool clang_first = recipe->kind == BUILD_SANITIZED ? HOST_IS_CLANG
                             : makefile->uses_clang != makefile->uses_gcc
                                 ? makefile->uses_clang
                                 : recipe->edition->family->uses_clang;
    const bool ours_first = clang_first == HOST_IS_CLANG;
    compilers[!ours_first] = (compiler_t){HOST_CC, HOST_IS_CLANG, true};
    compilers[ours_first] =
        (compiler_t){HOST_IS_CLANG ? "gcc" : OTHER_CLANG, !HOST_IS_CLANG, false};
    return MAX_COMPILERS;
}

/* ---- The folder ---- */

char *workshop_write(const workshop_t *shop, const char *name, const char *text) {
    char *path = join_path(shop->folder, name);
    write_file(path, text, strlen(text));
    return path;
}

static void write_libc32_headers(const workshop_t *shop) {
    SCOPED char *inner = join_path(shop->folder, "libc32/sys");
    make_folders(inner);
    SCOPED_LIST strings_t headers = split_words(LIBC32_HEADERS);
    for (size_t i = 0; i < headers.count; i++) {
        const char *stem = base_name(headers.items[i]);
        SCOPED char *name = format("libc32/%s.h", headers.items[i]);
        SCOPED char *text =
            format("#define SEGFIT_%s\n#include <libc32.h>\n#undef SEGFIT_%s\n", stem, stem);
        free(workshop_write(shop, name, text));
    }
}

workshop_t workshop_open(const recipe_t *recipe, compiler_t compiler) {
    const workshop_t shop = {recipe, compiler, .folder = temporary_folder(),
                             .log = format("%s", "")};
    for (const embedded_t *file = edition_files; file->name != NULL; file++)
        free(workshop_write(&shop, file->name, (const char *)file->bytes));
    if (recipe->bits == 32)
        write_libc32_headers(&shop);
    return shop;
}

char *workshop_close(workshop_t *shop) {
    temporary_remove(shop->folder);
    strings_free(&shop->products);
    return shop->log;
}

void workshop_discard(workshop_t *shop) {
    free(shop->products.items[--shop->products.count]);
    shop->products.items[shop->products.count] = NULL;
}

/* ---- Commands ---- */

/* Runs the compiler on `arguments`, which it frees. */
static bool run(workshop_t *shop, strings_t *arguments, const char *output) {
    SCOPED_LIST strings_t command = split_words(shop->compiler.command);
    SCOPED_LIST strings_t settings = {0};
    strings_add_all(&command, arguments);
    strings_add(&command, "-o");
    strings_add(&command, output);
    strings_take(&settings, format("TMPDIR=%s", shop->folder));
    const process_t process =
        process_run(&command, &(process_options_t){.settings = &settings,
                                                   .seconds = shop->recipe->seconds,
                                                   .most_output = MOST_OUTPUT,
                                                   .caps = shop->recipe->caps});
    shop->compiler_missing = process.status == PROCESS_NOT_STARTED;
    if (process.status == PROCESS_TOO_SLOW)
        add_text(&shop->log, "error: the compiler was stopped after %g s\n", shop->recipe->seconds);
    add_text(&shop->log, "%s", process.output);
    free(process.output);
    strings_free(arguments);
    return process.status == 0;
}

/* A name that starts with - or @ would be taken for an option. */
static void add_file(strings_t *arguments, const char *path) {
    strings_take(arguments, format("%s%s", *path == '-' || *path == '@' ? "./" : "", path));
}

/* The user's headers come first, as in their own build. But Segfit's top-level ones suit only the
 * current edition, so there the edition's go in ahead, under the same guards. */
static void add_headers(strings_t *arguments, const workshop_t *shop) {
    static const char *const headers[] = {"mm.h", "memlib.h", "config.h"};
    const recipe_t *recipe = shop->recipe;
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        SCOPED char *path = source_sibling(recipe->source, headers[i]);
        if (is_our_header(path)) {
            strings_add(arguments, "-include");
            strings_take(arguments, join_path(shop->folder, headers[i]));
        }
    }
    if (recipe->edited != NULL) {
        strings_add(arguments, "-iquote");
        strings_take(arguments, folder_of(recipe->source));
    }
    if (recipe->handout != NULL) {
        strings_add(arguments, "-iquote");
        add_file(arguments, recipe->handout);
    }
    strings_take(arguments, format("-I%s", shop->folder));
}

static void add_32_bits(strings_t *arguments, const workshop_t *shop) {
    const bool is_clang = shop->compiler.is_clang;
    strings_add(arguments, NARROW_POINTERS);
    strings_add_words(arguments, "-fno-pie -fno-pic -fno-stack-protector -ffreestanding -fbuiltin "
                                 "-D__thread= -D_Thread_local=");
    strings_add_words(arguments, is_clang ? "-nostdlibinc" : "-nostdinc -iwithprefix include");
    strings_take(arguments, format("-isystem%s/libc32", shop->folder));
    /* The line table and the rest of the debugging data must agree on the size of an address, so
     * either the compiler writes both or the assembler does. valgrind reads only the latter's. */
    if (is_clang)
        strings_add_words(arguments, "-fno-integrated-as -gline-directives-only");
    else if (!under_valgrind())
        strings_add(arguments, "-gno-as-loc-support");
    /* i386 aligns a struct's 8-byte members to 4. So does this, but it would undo `aligned`. */
    SCOPED char *code = source_read_whole(shop->recipe->source);
    if (!strstr(code, "aligned") && !strstr(code, "lignas"))
        strings_add(arguments, "-fpack-struct=4");
}

static const char *flags_of_kind(const workshop_t *shop) {
    const bool can_sanitize = shop->compiler.is_ours && shop->recipe->bits == 64;
    switch (shop->recipe->kind) {
    case BUILD_SANITIZED:
        return can_sanitize ? "-O1 -DDEBUG=1 -UNDEBUG " SANITIZER_FLAGS : "-O1 -DDEBUG=1 -UNDEBUG";
    case BUILD_WATCHED:
        return WATCHED "-w -fno-builtin";
    case BUILD_LITERAL:
        return WATCHED "-O0 -fno-builtin -Wall -Wextra -Wno-unused-function -Wno-sign-compare";
    case BUILD_COUNTED:
        return WATCHED "-w -O2 -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset";
    case BUILD_COVERED:
        return shop->compiler.is_clang ? "-O0 -w -fsanitize-coverage=trace-pc,no-prune"
                                       : "-O0 -w -fsanitize-coverage=trace-pc";
    case BUILD_EDITED:
        return shop->compiler.is_clang
                   ? "-O0 -g0 -w -fno-caret-diagnostics -ferror-limit=0"
                   : "-O0 -g0 -w -fno-diagnostics-show-caret -ftrack-macro-expansion=0";
    default:
        return NULL;
    }
}

static strings_t users_arguments(const workshop_t *shop) {
    const recipe_t *recipe = shop->recipe;
    const makefile_t *makefile = &recipe->makefile;
    strings_t arguments = split_words(LENIENT);
    strings_add_words(&arguments, shop->antique ? ANTIQUE : NULL);
    strings_add_words(&arguments, DEBUGGABLE);
    strings_add_words(&arguments, recipe->edition->compiler_flags);
    strings_add_words(&arguments, makefile->builds_the_lab ? "-O0 -UNDEBUG" : NULL);
    strings_add_all(&arguments, &makefile->flags);
    strings_take(&arguments, format("-DSEGFIT_FAMILY_%s", recipe->edition->family->name));
    strings_add_words(&arguments, recipe->edition->ranges ? "-DSEGFIT_WITH_RANGES" : NULL);
    if (recipe->home != NULL)
        strings_add(&arguments, "-U_FORTIFY_SOURCE"); /* for no_log.c */
    if (recipe->bits == 32)
        add_32_bits(&arguments, shop);
    else
        strings_add_words(&arguments, "-fPIC -pthread");
    strings_add(&arguments, "-fvisibility=hidden");
    if (!is_watched(recipe->kind)) /* the user may change how these are optimized */
        strings_add_words(&arguments, flags_of_kind(shop));
    strings_add_words(&arguments, recipe->with_debug ? "-DDEBUG=1 -UNDEBUG" : NULL);
    strings_add_words(&arguments, getenv("CFLAGS"));
    strings_add_all(&arguments, recipe->flags);
    if (is_watched(recipe->kind))
        strings_add_words(&arguments, flags_of_kind(shop));
    /* gcc needs no asking to keep macros, or to report a read that a write follows. */
    if (shop->compiler.is_clang && is_watched(recipe->kind))
        strings_add_words(&arguments, "-mllvm -tsan-instrument-read-before-write");
    else if (shop->compiler.is_clang && recipe->bits == 64)
        strings_add(&arguments, "-fdebug-macro");
    add_headers(&arguments, shop);
    return arguments;
}

static char *next_product(workshop_t *shop) {
    strings_take(&shop->products, format("%s/%zu.o", shop->folder, shop->products.count));
    return shop->products.items[shop->products.count - 1];
}

static bool read_product(workshop_t *shop, const char *product, const char *source,
                         object_t *object) {
    if (object_read(object, product, source))
        return true;
    add_text(&shop->log,
             "error: %s made no 64-bit ELF object for this machine: check CC and CFLAGS\n",
             shop->compiler.command);
    return false;
}

/* What a line of assembly becomes. The loader would read the tables of constructors and destructors
 * 8 bytes at a time, so the first is renamed for libc32.c to run, and the second is never run. */
static void put_adapted(FILE *out, const char *line) {
    static const char SECTION[] = "\t.section\t";
    const char *section = has_start(line, SECTION) ? line + strlen(SECTION) : "";
    if (strstr(section, ".init_array") != NULL)
        fputs("\t.section segfit_constructors,\"a\"\n", out);
    else if (strstr(section, ".fini_array") != NULL)
        fputs("\t.section segfit_destructors,\"a\"\n", out);
    else if (strstr(section, ".debug_") != NULL && strstr(section, ".debug_line") == NULL &&
             under_valgrind())
        fprintf(out, "\t.section .unread%s\n", section);
    else
        fprintf(out, "%s\n", line);
}

static void adapt_assembly(const char *assembly) {
    SCOPED char *text = read_file(assembly, NULL);
    FILE *out = fopen(assembly, "we");
    for (char *line, *rest = text; out != NULL && (line = strsep(&rest, "\n")) != NULL;)
        put_adapted(out, line);
    if (text == NULL || out == NULL || fclose(out) != 0)
        die("cannot rewrite %s: %s", assembly, strerror(errno));
}

/* 32-bit code is compiled to assembly, which is then assembled as if it were 64-bit code. */
static bool compile_32_bits(workshop_t *shop, strings_t *arguments, const char *product) {
    SCOPED char *assembly = join_path(shop->folder, "narrow.s");
    strings_add(arguments, "-S");
    if (!run(shop, arguments, assembly))
        return false;
    adapt_assembly(assembly);
    strings_add_words(arguments, shop->compiler.is_clang ? "-c -fno-integrated-as" : "-c");
    strings_add(arguments, assembly);
    return run(shop, arguments, product);
}

/* Where the compiler looks for the system's headers, and the folders that the course names. */
static strings_t header_folders(const workshop_t *shop) {
    SCOPED_LIST strings_t command = split_words(shop->compiler.command);
    strings_add_all(&command, &shop->recipe->makefile.flags);
    strings_add_words(&command, "-E -v -x c /dev/null");
    SCOPED char *said = process_run(&command, &(process_options_t){0}).output;
    strings_t folders = {0};
    char *rest = strstr(said, "#include ");
    for (const char *line; (line = strsep(&rest, "\n")) != NULL;)
        if (*line == ' ' && is_folder(line + 1))
            strings_add(&folders, line + 1);
    return folders;
}

/* The first file that the compiler read and should not have, from its list for make; or NULL. */
static char *trespass_in(const workshop_t *shop, const char *list) {
    const recipe_t *recipe = shop->recipe;
    SCOPED char *text = peek_file(list, NULL);
    SCOPED_LIST strings_t folders = {0};
    for (const char *at = text != NULL ? text + strcspn(text, ":") : "";
         *at != '\0' && *++at != '\0';) {
        SCOPED char *path = take_word(&at, " \n");
        bool allowed = *path == '\0' || lies_in(path, recipe->home) ||
                       lies_in(path, shop->folder) || same_file(path, recipe->edited);
        const bool shared = lies_in(path, recipe->handout) || lies_in(path, "/usr/include");
        if (!allowed && !shared && folders.count == 0)
            folders = header_folders(shop);
        SCOPED char *others = folder_of(recipe->home);
        for (size_t i = 0; i <= folders.count && !allowed && !lies_in(path, recipe->class) &&
                           !lies_in(path, others);
             i++)
            allowed = shared || (i < folders.count && lies_in(path, folders.items[i]));
        if (!allowed)
            return format("%s", path);
    }
    return NULL;
}

bool compile_users(workshop_t *shop, const char *source, const strings_t *extra, object_t *object) {
    const char *product = next_product(shop);
    strings_t arguments = users_arguments(shop);
    strings_add_all(&arguments, extra);
    strings_add_words(&arguments, shop->recipe->bits == 32 ? "-x c" : "-c -x c");
    add_file(&arguments, source);
    SCOPED char *list = join_path(shop->folder, "read.d");
    if (shop->recipe->home != NULL) {
        strings_add_words(&arguments, "-MD -MT read -MF");
        strings_add(&arguments, list);
    }
    const size_t log_before = strlen(shop->log);
    const bool compiled = shop->recipe->bits == 32 ? compile_32_bits(shop, &arguments, product)
                                                   : run(shop, &arguments, product);
    SCOPED char *trespass = shop->recipe->home != NULL ? trespass_in(shop, list) : NULL;
    if (trespass != NULL) { /* the compiler's messages may quote that file */
        shop->log[log_before] = '\0';
        add_text(&shop->log,
                 "error: it includes %s, which is outside its own folder, the handout and the "
                 "system's headers\n",
                 trespass);
    }
    return compiled && trespass == NULL && read_product(shop, product, source, object);
}

bool copy_ours(workshop_t *shop, const char *module, object_t *object) {
    SCOPED char *name = format("%s-%d.o", module, shop->recipe->bits);
    const embedded_t *file = embedded_named(edition_objects, name);
    const char *product = next_product(shop);
    write_file(product, file->bytes, file->length);
    return read_product(shop, product, name, object);
}

char *link_products(workshop_t *shop, const strings_t *flags, size_t *length) {
    strings_t arguments = {0};
    strings_add_all(&arguments, &shop->products);
    strings_add_all(&arguments, flags);
    if (shop->recipe->bits == 64)
        strings_add_words(&arguments, getenv("CFLAGS")); /* it may name libraries */
    strings_add_words(&arguments, shop->compiler.is_clang ? "-Qunused-arguments -lm" : "-lm");
    SCOPED char *library = join_path(shop->folder, "library");
    return run(shop, &arguments, library) ? read_file(library, length) : NULL;
}

char *preprocess(const recipe_t *recipe) {
    compiler_t compilers[MAX_COMPILERS];
    const size_t count = compilers_for(recipe, compilers);
    char *text = NULL;
    for (size_t i = 0; i < count && text == NULL; i++) {
        workshop_t shop = workshop_open(recipe, compilers[i]);
        const char *product = next_product(&shop);
        strings_t arguments = users_arguments(&shop);
        strings_add_words(&arguments, "-E -dD -g0 -w");
        add_file(&arguments, recipe->source);
        text = run(&shop, &arguments, product) ? read_file(product, NULL) : NULL;
        free(workshop_close(&shop));
    }
    return text;
}

bool can_make_32_bits(workshop_t *shop) {
    strings_t arguments = split_words(NARROW_POINTERS);
    strings_add(&arguments, "-S");
    strings_take(&arguments,
                 workshop_write(shop, "trial.c", "char narrow[sizeof(void *) == 4 ? 1 : -1];\n"));
    return run(shop, &arguments, "/dev/null");
}
