/* Asking make would run the file's $(shell ...) commands and remake its includes. Handouts need
 * little of the language: variables, conditionals and plain rules. */
#include "driver/load/makefile.h"

#include <ctype.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/process.h"

enum { MAX_DEPTH = 16, MAX_EXPANSIONS = 100000 };

typedef struct {
    strings_t names, values;  /* the variables, not yet expanded */
    strings_t targets, texts; /* recipe lines, and what rules add to CFLAGS */
    const char *rule;         /* the targets that recipe lines now belong to */
    uint64_t skipping;        /* a bit for each open conditional, set if its branch is not taken */
    size_t expansions;
} reader_t;

static char *trimmed(const char *start, const char *end) {
    while (start < end && isspace((unsigned char)*start))
        start++;
    while (start < end && isspace((unsigned char)end[-1]))
        end--;
    return format("%.*s", (int)(end - start), start);
}

/* The first of these characters that is outside parentheses, or the end of the text. */
static const char *find_outside(const char *text, const char *characters) {
    for (int depth = 0; *text != '\0' && (depth > 0 || strchr(characters, *text) == NULL); text++)
        depth += (*text == '(' || *text == '{') - (*text == ')' || *text == '}');
    return text;
}

/* ---- Variables ---- */

static char **variable(reader_t *reader, const char *name) {
    for (size_t i = 0; i < reader->names.count; i++)
        if (strcmp(reader->names.items[i], name) == 0)
            return &reader->values.items[i];
    return NULL;
}

static void put_expanded(reader_t *reader, FILE *out, const char *text, int depth);

/* Only the stems of file names matter here, so $(FILES:.c=.o) and patsubst leave them as they are.
 */
static void put_reference(reader_t *reader, FILE *out, char *inside, int depth) {
    if (strncmp(inside, "shell uname", strlen("shell uname")) == 0) {
        fputs(strstr(inside, "-m") != NULL ? "x86_64" : "Linux", out); /* the course's machine */
    } else if (strcmp(inside, "wildcard *.c") == 0) {
        fputs("*.c", out);
    } else if (strncmp(inside, "patsubst ", strlen("patsubst ")) == 0) {
        put_expanded(reader, out, strrchr(inside, ',') != NULL ? strrchr(inside, ',') + 1 : "",
                     depth);
    } else {
        inside[strcspn(inside, ":")] = '\0';
        char **value = variable(reader, inside);
        put_expanded(reader, out, value != NULL ? *value : "", depth);
    }
}

static void put_expanded(reader_t *reader, FILE *out, const char *text, int depth) {
    while (*text != '\0' && depth < MAX_DEPTH && reader->expansions < MAX_EXPANSIONS) {
        if (text[0] != '$' || (text[1] != '(' && text[1] != '{')) {
            fputc(*text++, out);
            continue;
        }
        const char *close = find_outside(text + 2, ")}");
        SCOPED char *inside = trimmed(text + 2, close);
        reader->expansions++;
        put_reference(reader, out, inside, depth + 1);
        text = close + (*close != '\0');
    }
}

static char *expanded(reader_t *reader, const char *text) {
    char *result = NULL;
    FILE *out = open_text(&result);
    put_expanded(reader, out, text, 0);
    fclose(out);
    return result;
}

static void add_expanded_words(reader_t *reader, strings_t *words, const char *text) {
    SCOPED char *result = expanded(reader, text);
    strings_add_words(words, result);
}

/* `kind` is the character before the equals sign. */
static void assign(reader_t *reader, char *name, char kind, const char *text) {
    char **value = variable(reader, name);
    SCOPED char *given = kind == ':' ? expanded(reader, text) : format("%s", text);
    if (value == NULL) {
        strings_add(&reader->names, name);
        strings_add(&reader->values, given);
    } else if (kind != '?') {
        char *changed = kind == '+' ? format("%s %s", *value, given) : format("%s", given);
        free(*value);
        *value = changed;
    }
    free(name);
}

/* ---- Lines ---- */

static bool take_word(const char **line, const char *word) {
    const size_t length = strlen(word);
    if (strncmp(*line, word, length) != 0 || strchr(" \t(", (*line)[length]) == NULL)
        return false;
    *line += length + strspn(*line + length, " \t");
    return true;
}

static bool sides_are_equal(reader_t *reader, const char *text) {
    const char *comma = find_outside(text + (*text == '('), ",");
    strings_t sides[2] = {{0}};
    SCOPED char *left = trimmed(text + (*text == '('), comma);
    SCOPED char *right = trimmed(comma + (*comma != '\0'), find_outside(comma, ")"));
    add_expanded_words(reader, &sides[0], left);
    add_expanded_words(reader, &sides[1], right);
    const bool equal = sides[0].count == sides[1].count &&
                       (sides[0].count == 0 || strcmp(sides[0].items[0], sides[1].items[0]) == 0);
    strings_free(&sides[0]);
    strings_free(&sides[1]);
    return equal;
}

static bool read_conditional(reader_t *reader, const char *line) {
    if (take_word(&line, "ifeq"))
        reader->skipping = reader->skipping << 1 | !sides_are_equal(reader, line);
    else if (take_word(&line, "ifneq"))
        reader->skipping = reader->skipping << 1 | sides_are_equal(reader, line);
    else if (take_word(&line, "ifdef"))
        reader->skipping = reader->skipping << 1 | (variable(reader, line) == NULL);
    else if (take_word(&line, "ifndef"))
        reader->skipping = reader->skipping << 1 | (variable(reader, line) != NULL);
    else if (take_word(&line, "endif"))
        reader->skipping >>= 1;
    else if (!take_word(&line, "else"))
        return false;
    else if (!((reader->skipping ^= 1) & 1) && *line != '\0') { /* "else ifeq ..." */
        reader->skipping >>= 1;
        read_conditional(reader, line);
    }
    return true;
}

static void add_to_rule(reader_t *reader, const char *text) {
    strings_add(&reader->targets, reader->rule != NULL ? reader->rule : "");
    strings_add(&reader->texts, text);
}

static void read_line(reader_t *reader, const char *line, bool is_recipe) {
    if (read_conditional(reader, line) || reader->skipping != 0)
        return;
    if (is_recipe && reader->rule != NULL) {
        add_to_rule(reader, line);
        return;
    }
    if (!take_word(&line, "override"))
        take_word(&line, "export");
    const char *sign = find_outside(line, ":=");
    if (*sign == '=' || (*sign == ':' && sign[1] == '=')) {
        const char *equals = strchr(sign, '=');
        const bool marked = equals > line && strchr(":+?", equals[-1]) != NULL;
        assign(reader, trimmed(line, equals - marked), equals[-marked],
               equals + 1 + strspn(equals + 1, " \t"));
    } else if (*sign == ':') {
        SCOPED char *targets = trimmed(line, sign);
        const char *equals = strstr(sign, "CFLAGS") != NULL ? strchr(sign, '=') : NULL;
        reader->rule = targets;
        add_to_rule(reader, equals != NULL ? equals + 1 : sign + 1);
        reader->rule = reader->targets.items[reader->targets.count - 1];
    }
}

static void read_lines(reader_t *reader, char *text) {
    for (char *at = text; (at = strchr(at, '\\')) != NULL; at++)
        if (at[1] == '\n' || (at[1] == '\r' && at[2] == '\n'))
            memset(at, ' ', at[1] == '\n' ? 2 : 3);
    for (const char *line; (line = strsep(&text, "\n")) != NULL;) {
        SCOPED char *clean = trimmed(line, line + strcspn(line, "#"));
        read_line(reader, clean, *line == '\t');
    }
}

/* ---- What it comes to ---- */

/* The compiler's variables, and the rules for any of these targets. */
static strings_t words_for(reader_t *reader, const char *targets) {
    SCOPED_LIST strings_t wanted = {0};
    strings_t words = {0};
    strings_add_words(&wanted, targets);
    add_expanded_words(reader, &words, "$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)");
    for (size_t i = 0; i < reader->targets.count; i++) {
        SCOPED_LIST strings_t names = {0};
        add_expanded_words(reader, &names, reader->targets.items[i]);
        bool applies = false;
        for (size_t name = 0; name < names.count; name++)
            applies |= strings_contain(&wanted, base_name(names.items[name]));
        if (applies)
            add_expanded_words(reader, &words, reader->texts.items[i]);
    }
    return words;
}

static bool matters(const char *flag) {
    static const char *const starts[] = {"-O",
                                         "-D",
                                         "-U",
                                         "-std=",
                                         "-fno-strict",
                                         "-fno-builtin",
                                         "-fno-inline",
                                         "-fwrapv",
                                         "-fpack-struct",
                                         "-fsigned-char",
                                         "-funsigned-char",
                                         "-fgnu89-inline",
                                         "-fms-extensions"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (strncmp(flag, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

static strings_t flags_among(const strings_t *words, const char *folder) {
    strings_t flags = {0};
    for (size_t i = 0; i < words->count; i++) {
        const char *word = words->items[i];
        const bool split = strlen(word) == 2 && strchr("DUI", word[1]) && i + 1 < words->count;
        SCOPED char *flag = format("%s%s", word, *word == '-' && split ? words->items[++i] : "");
        SCOPED char *included = strncmp(flag, "-I", 2) == 0 ? join_path(folder, flag + 2) : NULL;
        if (included != NULL)
            strings_take(&flags, format("-I%s", included));
        else if (matters(flag))
            strings_add(&flags, flag);
    }
    return flags;
}

static void add_source(strings_t *sources, const char *word) {
    SCOPED char *name = format("%.*sc", (int)strlen(word) - 1, word);
    if ((has_ending(word, ".c") || has_ending(word, ".o")) && !strings_contain(sources, name))
        strings_add(sources, name);
}

static strings_t mentioned_sources(reader_t *reader, const char *folder) {
    SCOPED_LIST strings_t words = {0};
    SCOPED_LIST strings_t files = {0};
    strings_t sources = {0};
    for (size_t i = 0; i < reader->texts.count; i++)
        add_expanded_words(reader, &words, reader->texts.items[i]);
    for (size_t i = 0; i < reader->values.count; i++)
        add_expanded_words(reader, &words, reader->values.items[i]);
    for (size_t i = 0; i < words.count; i++)
        add_source(&sources, words.items[i]);
    if (strings_contain(&words, "*.c"))
        list_folder(&files, folder);
    for (size_t i = 0; i < files.count; i++)
        add_source(&sources, base_name(files.items[i]));
    return sources;
}

static void summarize(reader_t *reader, makefile_t *makefile, const char *folder) {
    strings_t words = words_for(reader, "all mdriver mm.o mm-native.o %.o .c.o");
    for (size_t i = 0; i < words.count; i++) {
        const char *word = base_name(words.items[i]);
        makefile->bits = strcmp(word, "-m32") == 0   ? 32
                         : strcmp(word, "-m64") == 0 ? 64
                                                     : makefile->bits;
        makefile->uses_clang |= strncmp(word, "clang", strlen("clang")) == 0;
        makefile->uses_gcc |= strncmp(word, "gcc", strlen("gcc")) == 0;
        makefile->builds_the_lab |=
            strcmp(word, "mdriver.o") == 0 || strcmp(word, "mdriver.c") == 0;
    }
    makefile->flags = flags_among(&words, folder);
    strings_free(&words);
    words = words_for(reader, "all mdriver mdriver.o %.o .c.o");
    makefile->driver_flags = flags_among(&words, folder);
    strings_free(&words);
    makefile->sources = mentioned_sources(reader, folder);
}

makefile_t makefile_read(const char *folder) {
    static const char *const names[] = {"GNUmakefile", "makefile", "Makefile"};
    makefile_t makefile = {.bits = 64};
    for (size_t i = 0; i < COUNT_OF(names) && makefile.path == NULL; i++) {
        char *path = join_path(folder, names[i]);
        SCOPED char *text = is_file(path) ? read_file(path, NULL) : NULL;
        if (text == NULL) {
            free(path);
            continue;
        }
        reader_t reader = {0};
        read_lines(&reader, text);
        makefile.path = path;
        summarize(&reader, &makefile, folder);
        strings_free(&reader.names);
        strings_free(&reader.values);
        strings_free(&reader.targets);
        strings_free(&reader.texts);
    }
    return makefile;
}
