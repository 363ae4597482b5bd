#include "driver/load/course_rules.h"

#include "config.h"
#include "driver/compile/build.h"
#include "driver/lab/c_text.h"

/* Other sources of memory than mem_sbrk. */
static const char FORBIDDEN[] = "malloc calloc realloc reallocarray aligned_alloc posix_memalign "
                                "memalign valloc pvalloc strdup mmap mmap64 mremap sbrk brk";

/* These come with a handout, so their macros are not the student's. */
static const char HANDOUT_HEADERS[] = "config.h contracts.h memlib.h";

enum { BYTES_PER_POINT = 8, MOST_DEDUCTED = 20 };

static void add_offence(offences_t *list, const char *name, const char *file, uint64_t number) {
    APPEND(list->items, list->count,
           (offence_t){.name = copy_text(name), .file = copy_text(file), .number = number});
}

static bool in_name(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

/* ---- Globals and calls are read off the object file, where static locals show too ---- */

/* The compiler may have turned the call into another, and then there is no line for it. */
static void note_call(rules_t *rules, const char *name, const strings_t *files) {
    SCOPED char *call = format("%s (", strcmp(name, "mmap64") == 0 ? "mmap" : name);
    for (size_t i = 0; i < files->count; i++) {
        SCOPED char *code = source_read(files->items[i]);
        const char *at = source_find(code, call);
        if (at != NULL) {
            add_offence(&rules->calls, name, files->items[i], source_line(code, at));
            return;
        }
    }
    add_offence(&rules->calls, name, files->items[0], 0);
}

/* Whether the declaration, whose name is at `at`, is that of an array or a struct. */
static bool is_declared_compound(const char *code, const char *at, const char *name) {
    const char *type = at;
    while (type > code && (in_name(type[-1]) || isblank((unsigned char)type[-1])))
        type--;
    const char *keyword = source_find(type, "struct");
    const bool follows_a_body = type > code && type[-1] == '}';
    return *source_after(at, name) == '[' || (keyword != NULL && keyword < at) || follows_a_body;
}

/* No scalar is wider than a pointer. A smaller compound shows in its declaration. */
static void note_if_compound(rules_t *rules, const symbol_t *symbol, const char *file) {
    SCOPED char *name = variable_name(symbol);
    SCOPED char *code = source_read(file);
    const char *at = source_find(code, name);
    const bool is_compound =
        symbol->size > sizeof(void *) || (at != NULL && is_declared_compound(code, at, name));
    if (is_compound && strcmp(name, "team") != 0)
        add_offence(&rules->compounds, name, file, at != NULL ? source_line(code, at) : 0);
}

static void read_object(rules_t *rules, const object_t *object, const strings_t *files,
                        const family_t *family) {
    for (const symbol_t *symbol = object->symbols; symbol < object->symbols + object->symbol_count;
         symbol++) {
        if (symbol->writable && symbol->size != 0) {
            add_offence(&rules->globals, symbol->name, object->source, symbol->size);
            rules->global_bytes += symbol->size;
            if (family->forbids_compounds)
                note_if_compound(rules, symbol, files->items[0]);
        }
        if (!symbol->defined && is_among(symbol->name, FORBIDDEN))
            note_call(rules, symbol->name, files);
    }
}

/* ---- Macros are read off the text, as the course does, so one in an unused #if counts ---- */

static void find_macros(rules_t *rules, const char *file, const family_t *family) {
    SCOPED char *code = source_read(file);
    for (const char *at = source_find(code, "# define"); at != NULL;
         at = source_find(at + 1, "# define")) {
        const char *start = source_after(strstr(at, "define"), "define");
        const char *end = start;
        while (in_name(*end))
            end++;
        SCOPED char *name = copy_between(start, end);
        const bool is_exempt = family->allows_dbg && has_start(name, "dbg_");
        if (*end == '(' && !is_exempt)
            add_offence(&rules->macros, name, file, source_line(code, at));
    }
}

/* ---- The whole ---- */

bool rules_check(const allocator_t *allocator, rules_t *rules) {
    *rules = (rules_t){0};
    if (allocator->objects == NULL || allocator->recipe.kind != BUILD_PLAIN)
        allocator = allocator_variant(allocator, BUILD_PLAIN, allocator_bits(allocator));
    if (allocator == NULL)
        return false;
    const edition_t *edition = allocator->recipe.edition;
    rules->source = allocator->recipe.source;
    rules->in_force = edition->family->has_rules;
    rules->global_limit = rules->in_force ? edition->global_limit : MAX_GLOBAL_BYTES;
    SCOPED_LIST strings_t all_files = {0};
    for (size_t i = 0; i < allocator->object_count; i++) {
        SCOPED_LIST strings_t files = source_with_includes(allocator->objects[i].source);
        read_object(rules, &allocator->objects[i], &files, edition->family);
        for (size_t j = 0; j < files.count; j++)
            strings_add_new(&all_files, files.items[j]);
    }
    for (size_t i = 0; i < all_files.count; i++)
        if (!is_among(base_name(all_files.items[i]), HANDOUT_HEADERS))
            find_macros(rules, all_files.items[i], edition->family);
    return true;
}

static void offences_free(offences_t *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i].name);
        free(list->items[i].file);
    }
    free(list->items);
}

void rules_free(rules_t *rules) {
    offences_free(&rules->globals);
    offences_free(&rules->macros);
    offences_free(&rules->calls);
    offences_free(&rules->compounds);
}

bool rules_broken(const rules_t *rules) {
    if (rules->calls.count > 0 || rules->compounds.count > 0)
        return true;
    return rules->in_force &&
           (rules->global_bytes > rules->global_limit || rules->macros.count > 0);
}

double rules_deduction(const rules_t *rules) {
    if (!rules->in_force || rules->global_bytes <= rules->global_limit)
        return 0;
    const double excess = (double)(rules->global_bytes - rules->global_limit);
    return fmin(excess / BYTES_PER_POINT, MOST_DEDUCTED);
}

double deduction_for(const allocator_t *allocator) {
    if (allocator->objects == NULL || !allocator->recipe.edition->family->has_rules)
        return 0;
    rules_t rules;
    rules_check(allocator, &rules);
    const double deduction = rules_deduction(&rules);
    rules_free(&rules);
    return deduction;
}
