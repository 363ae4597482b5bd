#include "tools/mtune/knob.h"

#include "driver/compile/compile.h"
#include "driver/compile/compiler.h"
#include "driver/lab/c_text.h"

#define PROBE "SEGFIT_KNOB_PROBE"

void knobs_add(void *into, const char *text) {
    knobs_t *knobs = into;
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    if (length == 0 || isdigit((unsigned char)*text) || text[length] != '=')
        die("--knob takes NAME=VALUE,VALUE,..., not '%s'", text);
    if (knobs->count == MAX_KNOBS)
        die("there can be at most %d knobs", MAX_KNOBS);
    knob_t knob = {.name = format("%.*s", (int)length, text)};
    for (size_t i = 0; i < knobs->count; i++)
        if (strcmp(knobs->items[i].name, knob.name) == 0)
            die("--knob %s is given twice", knob.name);
    SCOPED char *values = format("%s", text + length + strlen("="));
    char *rest = values;
    while (rest != NULL) {
        const char *value = strsep(&rest, ",");
        if (*value == '\0')
            die("--knob %s has an empty value", knob.name);
        strings_add(&knob.values, value);
    }
    knobs->items[knobs->count++] = knob;
}

void knobs_add_ours(knobs_t *knobs) {
    static const char *const ours[] = {
        "MM_SPAN_MAX=0,32,64,128,256",    "MM_CACHE_MAX=256,1024,4096,32768",
        "MM_CACHE_DIVISOR=128,512,2048",  "MM_CLASS_BITS=0,2,3,4",
        "MM_FLUSH_DIVISOR=2,8,32,96,160", "MM_CALM_REQUESTS=0,2048,8192",
        "MM_BATCH_BYTES=0,1024,32768",    "MM_FIT_DEPTH=1,4,16",
        "MM_GROW_DIVISOR=128,512,2048",
    };
    for (size_t i = 0; i < COUNT_OF(ours); i++)
        knobs_add(knobs, ours[i]);
}

void knobs_destroy(knobs_t *knobs) {
    for (size_t i = 0; i < knobs->count; i++) {
        free(knobs->items[i].name);
        strings_free(&knobs->items[i].values);
    }
}

/* How a constant such as `const int KNOB = 20` comes out of the preprocessor. */
#define DECLARATION "( " PROBE " + 1 ) ="

static char *trimmed(const char *text, size_t length) {
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    return format("%.*s", (int)length, text);
}

/* Up to the comma, semicolon or brace that ends it. */
static size_t expression_length(const char *text) {
    size_t length = 0;
    int depth = 0;
    for (; text[length] != '\0' && (depth > 0 || strchr(",;}", text[length]) == NULL); length++) {
        if (text[length] == '(')
            depth++;
        else if (text[length] == ')')
            depth--;
    }
    return length;
}

/* The preprocessor's output with the knob set to PROBE + 1, and the definitions left in. */
static char *preprocess_with(const knob_t *knob, const recipe_t *recipe) {
    SCOPED_LIST strings_t flags = {0};
    strings_add_all(&flags, recipe->flags);
    strings_take(&flags, format("-D%s=(" PROBE "+1)", knob->name));
    recipe_t probing = *recipe;
    probing.flags = &flags;
    return preprocess(&probing);
}

/* What the source sets the knob to. `text` has its definitions left in. */
static char *own_value(const knob_t *knob, const char *text) {
    SCOPED char *definition = format("# define %s", knob->name);
    const char *macro = source_find(text, definition);
    if (macro != NULL) {
        const char *name = source_after(source_after(macro, "#"), "define");
        const char *value = source_after(name, knob->name);
        return trimmed(value, strcspn(value, "\n"));
    }
    const char *value = source_after(strchr(source_find(text, DECLARATION), '='), "=");
    return trimmed(value, expression_length(value));
}

void knob_require_effect(const knob_t *knob, const recipe_t *recipe) {
    SCOPED char *text = preprocess_with(knob, recipe);
    if (text == NULL) /* the source tests the value with #error, so it does heed it */
        return;
    SCOPED char *definition = format("# define %s", knob->name);
    const char *ours = source_find(text, definition);
    const char *after = ours != NULL ? strchr(ours, '\n') : text;
    SCOPED char *code = source_read(recipe->source);
    if (source_find(code, knob->name) == NULL && source_find(after, PROBE) == NULL)
        die("%s does not use %s: check the knob's spelling", recipe->source, knob->name);
    const bool declared =
        source_find(after, DECLARATION) != NULL && source_find(after, DECLARATION "=") == NULL;
    if (source_find(after, definition) != NULL || declared)
        die("%s sets %s itself, so -D cannot. Define it like this instead:\n"
            "    #ifndef %s\n    #define %s %s\n    #endif",
            recipe->source, knob->name, knob->name, knob->name, own_value(knob, after));
}
