#include "driver/lab/checker_call.h"

#include "driver/lab/c_text.h"

/* The classic lab's text suggests the first. The others are the textbook's, and variations. */
static const char *const NAMES[] = {"mm_check", "mm_checkheap", "mm_check_heap", "checkheap",
                                    "check_heap"};
static const char *const TYPES[] = {"int", "bool", "_Bool", "void"};

/* What to pass to a function with these parameters, or NULL if it wants more than a verbosity. */
static const char *arguments_for(const char *parameters) {
    const size_t length = strcspn(parameters, ")");
    if (memchr(parameters, ',', length) != NULL || memchr(parameters, '*', length) != NULL)
        return NULL;
    return length == 0 || has_start(parameters, "void") ? "" : "0";
}

/* Naming the function in parentheses is an error if the preprocessor has left it out. */
static char *wrapper(const char *type, const char *name, const char *arguments) {
    if (strcmp(type, "void") == 0)
        return format("int segfit_checker(void) { (%s)(%s); return 1; }\n", name, arguments);
    return format("int segfit_checker(void) { return (%s)(%s); }\n", name, arguments);
}

static char *call_to(const char *code, const char *type, const char *name) {
    SCOPED char *start = format("%s %s (", type, name);
    for (const char *at = source_find(code, start); at != NULL; at = source_find(at + 1, start)) {
        const char *parameters = source_after(strchr(at, '('), "(");
        const char *close = strchr(parameters, ')');
        const char *arguments = arguments_for(parameters);
        if (close != NULL && *source_after(close, ")") == '{' && arguments != NULL)
            return wrapper(type, name, arguments);
    }
    return NULL;
}

char *checker_call(const char *source) {
    SCOPED char *code = source_read_whole(source);
    for (size_t name = 0; name < COUNT_OF(NAMES); name++) {
        for (size_t type = 0; type < COUNT_OF(TYPES); type++) {
            char *call = call_to(code, TYPES[type], NAMES[name]);
            if (call != NULL)
                return call;
        }
    }
    return NULL;
}
