#include "driver/compile/compiler.h"

/* The Makefile names the compiler that built the driver. */
#ifndef HOST_CC
#define HOST_CC "cc"
#endif

#ifdef __clang__
static const bool HOST_IS_CLANG = true;
#else
static const bool HOST_IS_CLANG = false;
#endif

#ifdef __aarch64__
static const char CLANG[] = "clang --target=aarch64-linux-gnu";
#else
static const char CLANG[] = "clang";
#endif

static compiler_t compiler_called(const char *command) {
    const bool is_clang =
        strstr(command, "clang") != NULL || (HOST_IS_CLANG && strstr(command, "gcc") == NULL);
    return (compiler_t){
        .command = command, .is_clang = is_clang, .is_ours = is_clang == HOST_IS_CLANG};
}

/* What CC says, or NULL. */
static const char *users_choice(void) {
    const char *command = getenv("CC");
    return command != NULL && command[strspn(command, " \t")] != '\0' ? command : NULL;
}

static bool prefers_clang(const recipe_t *recipe) {
    if (recipe->kind == BUILD_SANITIZED)
        return HOST_IS_CLANG;
    if (recipe->makefile.compiler != COMPILER_UNNAMED)
        return recipe->makefile.compiler == COMPILER_CLANG;
    return recipe->edition->family->uses_clang;
}

compilers_t compilers_for(const recipe_t *recipe) {
    if (users_choice() != NULL)
        return (compilers_t){.items = {compiler_called(users_choice())}, .count = 1};
    const compiler_t ours = {.command = HOST_CC, .is_clang = HOST_IS_CLANG, .is_ours = true};
    const compiler_t other = compiler_called(HOST_IS_CLANG ? "gcc" : CLANG);
    if (prefers_clang(recipe) == HOST_IS_CLANG)
        return (compilers_t){.items = {ours, other}, .count = 2};
    return (compilers_t){.items = {other, ours}, .count = 2};
}

compiler_t courses_compiler(const recipe_t *recipe) {
    if (recipe->makefile.compiler == COMPILER_CLANG)
        return compiler_called(CLANG);
    if (recipe->makefile.compiler == COMPILER_GCC)
        return compiler_called("gcc");
    return compiler_called(users_choice() != NULL ? users_choice() : "cc");
}

/* With -v, it lists them one to a line, each after a blank. */
static strings_t ask_for_header_folders(compiler_t compiler) {
    SCOPED_LIST strings_t command = split_words(compiler.command);
    strings_add_words(&command, "-E -v -x c /dev/null");
    SCOPED char *said = process_run(&command, &(process_options_t){0}).output;
    SCOPED_LIST strings_t lines = split_lines(strstr(said, "#include "));
    strings_t folders = {0};
    for (size_t i = 0; i < lines.count; i++)
        if (*lines.items[i] == ' ' && is_folder(lines.items[i] + 1))
            strings_add(&folders, lines.items[i] + 1);
    return folders;
}

strings_t system_header_folders(compiler_t compiler) {
    static const char *last_asked;
    static strings_t answer;
    if (last_asked == NULL || strcmp(last_asked, compiler.command) != 0) {
        last_asked = compiler.command;
        answer = strings_keep(ask_for_header_folders(compiler));
    }
    return answer;
}
