#include "driver/load/c_text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "support/files.h"
#include "support/memory.h"

static const char BLANKS[] = " \t\r\n\\";

static char *blank_until(char *from, const char *to) {
    for (; from < to; from++)
        if (*from != '\n')
            *from = ' ';
    return from;
}

/* The first `stop` or line end that no backslash escapes. */
static char *find_unescaped(char *at, char stop) {
    for (; *at != '\0' && *at != stop && *at != '\n'; at++)
        if (*at == '\\' && at[1] != '\0')
            at += at[1] == '\r' && at[2] == '\n' ? 2 : 1;
    return at;
}

static bool is_header_name(const char *quote, const char *closing) {
    return closing - quote > 3 && closing[-2] == '.' && closing[-1] == 'h';
}

char *source_read(const char *path) {
    char *code = read_file(path, NULL);
    for (char *at = code; at != NULL && *at != '\0';) {
        if (at[0] == '/' && at[1] == '*') {
            const char *close = strstr(at + 2, "*/");
            at = blank_until(at, close != NULL ? close + 2 : at + strlen(at));
        } else if (at[0] == '/' && at[1] == '/') {
            at = blank_until(at, find_unescaped(at, '\n'));
        } else if (*at == '"' || *at == '\'') {
            char *closing = find_unescaped(at + 1, *at);
            if (!is_header_name(at, closing))
                blank_until(at + 1, closing);
            at = closing + (*closing != '\0');
        } else {
            at++;
        }
    }
    return code;
}

static bool in_name(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

static bool starts_with_tokens(const char *code, const char *tokens) {
    while (*tokens != '\0') {
        const size_t length = strcspn(tokens, " ");
        if (strncmp(code, tokens, length) != 0 ||
            (in_name(tokens[length - 1]) && in_name(code[length])))
            return false;
        code += length + strspn(code + length, BLANKS);
        tokens += length + strspn(tokens + length, " ");
    }
    return true;
}

const char *source_find(const char *code, const char *tokens) {
    for (const char *at = code; at != NULL && (at = strchr(at, *tokens)) != NULL; at++)
        if ((at == code || !in_name(*at) || !in_name(at[-1])) && starts_with_tokens(at, tokens))
            return at;
    return NULL;
}

char *source_sibling(const char *path, const char *name) {
    return format("%.*s%s", (int)(base_name(path) - path), path, name);
}

/* A clue is some tokens in the allocator or, if `file` is given, in a handout file beside it. The
 * first that matches decides; `when` limits it to allocators that also have those tokens. */
typedef struct {
    const char *when, *file, *tokens, *edition, *why;
} clue_t;

static const clue_t clues[] = {
    {"bool mm_init", NULL, "mm_sbrk", "psu", "it calls mm_sbrk"},
    {"bool mm_init", "memlib.h", "mm_sbrk", "psu", "its memlib.h has mm_sbrk"},
    {"bool mm_init", "config.h", "MAX_HEAP_SIZE", "psu-mem", "its config.h has MAX_HEAP_SIZE"},
    {"bool mm_init", NULL, "mm_init", "2016", "mm_init returns bool"},
    {"_Bool mm_init", NULL, "mm_init", "2016", "mm_init returns bool"},
    {"team_t", "memlib.h", "mem_init ( int", "vt", "its memlib.h has mem_init(int)"},
    {"team_t", "memlib.h", "mem_init ( void", "classic", "it has a team"},
    {"team_t", NULL, "include \"list.h\"", "vt", "it has a team and includes list.h"},
    {"team_t", NULL, "struct boundary_tag", "vt", "it has a team and a struct boundary_tag"},
    {"team_t", NULL, "include \"config.h\"", "vt", "it has a team and includes config.h"},
    {"team_t", NULL, "team_t", "classic", "it has a team"},
    {"int mm_init", "mm.h", "team_t", "classic", "its mm.h has a team"},
    {"int mm_init", NULL, "DRIVER", "2012", "mm_init returns int, and it uses DRIVER"},
    {"int mm_init", NULL, "mm_calloc", "2012", "mm_init returns int, and it has calloc"},
    {"int mm_init", "mm.h", "int mm_init", "2012", "mm_init returns int, and mm.h has no team"},
    {"int mm_init", NULL, "mm_init", "classic", "mm_init returns int, and it has no calloc"},
};

static bool clue_matches(const clue_t *clue, const char *path, const char *code) {
    if (source_find(code, clue->when) == NULL)
        return false;
    if (clue->file == NULL)
        return source_find(code, clue->tokens) != NULL;
    char *sibling = source_sibling(path, clue->file);
    char *text = source_read(sibling);
    const bool found = source_find(text, clue->tokens) != NULL;
    free(text);
    free(sibling);
    return found;
}

const edition_t *source_edition(const char *path, const char **why) {
    char *code = source_read(path);
    size_t i = 0;
    while (i < COUNT_OF(clues) && !clue_matches(&clues[i], path, code))
        i++;
    free(code);
    *why = i < COUNT_OF(clues) ? clues[i].why : "nothing points to another";
    return i < COUNT_OF(clues) ? edition_named(clues[i].edition) : edition_default();
}

strings_t source_companions(const char *path) {
    strings_t companions = {0};
    char *code = source_read(path);
    for (const char *at = code; (at = source_find(at, "# include \"")) != NULL;) {
        at = strchr(at, '"') + 1;
        char *name = format("%.*s.c", (int)strcspn(at, ".\"\n"), at);
        char *sibling = source_sibling(path, name);
        const bool wanted = strcmp(name, "mm.c") != 0 && strcmp(name, "memlib.c") != 0 &&
                            strcmp(sibling, path) != 0 && is_file(sibling);
        if (wanted && !strings_contain(&companions, sibling))
            strings_add(&companions, sibling);
        free(sibling);
        free(name);
    }
    free(code);
    return companions;
}

/* The textbook's own macros only ever subtract WSIZE; a second link is found by adding it. */
bool source_crams_pointers(const char *path) {
    char *code = source_read(path);
    const bool crams = (source_find(code, "WSIZE 4") || source_find(code, "WSIZE ( 4")) &&
                       source_find(code, "* * )") &&
                       (source_find(code, "+ WSIZE") || source_find(code, "+ 4 )"));
    free(code);
    return crams;
}
