#include "driver/load/course_rules.h"

#include "config.h"
#include "driver/load/build.h"
#include "driver/load/c_text.h"

/* Other sources of memory than mem_sbrk. */
static const char FORBIDDEN[] = "malloc calloc realloc reallocarray aligned_alloc posix_memalign "
                                "memalign valloc pvalloc strdup mmap mmap64 mremap sbrk brk";

/* These come with a handout, so their macros are not the student's. */
static const char HANDOUT_HEADERS[] = "config.h contracts.h memlib.h";

static void add_finding(findings_t *list, finding_t finding) {
    APPEND(list->items, list->count, finding);
}

/* The compiler may have turned the call into another, and then there is no line for it. */
static finding_t locate_call(const strings_t *files, const char *name) {
    finding_t call = {format("%s", name), format("%s", files->items[0]), 0};
    SCOPED char *tokens = format("%.*s (", (int)strcspn(name, "6"), name); /* mmap may be mmap64 */
    for (size_t i = 0; i < files->count && call.number == 0; i++) {
        SCOPED char *code = source_read(files->items[i]);
        const char *at = source_find(code, tokens);
        if (at != NULL) {
            free(call.file);
            call = (finding_t){call.name, format("%s", files->items[i]), source_line(code, at)};
        }
    }
    return call;
}

/* No scalar is wider than a pointer. A smaller compound shows in its declaration. */
static void note_if_compound(rules_t *rules, const symbol_t *symbol, const strings_t *files) {
    char *name = variable_name(symbol);
    SCOPED char *code = source_read(files->items[0]);
    const char *at = source_find(code, name);
    const char *before = at;
    while (at != NULL && before > code &&
           (isalnum((unsigned char)before[-1]) || strchr(" \t_", before[-1])))
        before--;
    const char *keyword = source_find(before, "struct");
    const bool declared_so =
        at != NULL && (*source_after(at, name) == '[' || (keyword != NULL && keyword < at) ||
                       (before > code && before[-1] == '}'));
    if ((symbol->size > sizeof(void *) || declared_so) && strcmp(name, "team") != 0)
        add_finding(&rules->compounds, (finding_t){name, format("%s", files->items[0]),
                                                   at != NULL ? source_line(code, at) : 0});
}

/* Globals and calls are read off the object file, where static locals show too. */
static void read_object(rules_t *rules, const object_t *object, const strings_t *files,
                        const family_t *family) {
    for (const symbol_t *symbol = object->symbols; symbol < object->symbols + object->symbol_count;
         symbol++) {
        if (symbol->writable && symbol->size != 0) {
            add_finding(&rules->globals, (finding_t){format("%s", symbol->name),
                                                     format("%s", object->source), symbol->size});
            rules->global_bytes += symbol->size;
            if (family->forbids_compounds)
                note_if_compound(rules, symbol, files);
        }
        if (!symbol->defined && is_among(symbol->name, FORBIDDEN))
            add_finding(&rules->calls, locate_call(files, symbol->name));
    }
}

/* Macros are read off the text, as the course does, so one in an unused #if branch counts. */
static void find_macros(rules_t *rules, const char *file, const edition_t *edition) {
    SCOPED char *code = source_read(file);
    for (const char *at = code; (at = source_find(at, "# define")) != NULL;) {
        const char *name = source_after(strstr(at, "define"), "define");
        const uint64_t line = source_line(code, at);
        for (at = name; isalnum((unsigned char)*at) || *at == '_';)
            at++;
        const bool exempt = edition->family->allows_dbg && strncmp(name, "dbg_", 4) == 0;
        if (*at == '(' && !exempt)
            add_finding(&rules->macros, (finding_t){format("%.*s", (int)(at - name), name),
                                                    format("%s", file), line});
    }
}

bool rules_check(const allocator_t *allocator, rules_t *rules) {
    if (allocator->objects == NULL || allocator->recipe.kind != BUILD_PLAIN)
        allocator = allocator_variant(allocator, BUILD_PLAIN, allocator_bits(allocator));
    if (allocator == NULL)
        return false;
    *rules = (rules_t){.source = allocator->recipe.source,
                       .in_force = allocator->recipe.edition->family->has_rules};
    SCOPED_LIST strings_t read = {0};
    for (const object_t *object = allocator->objects;
         object < allocator->objects + allocator->object_count; object++) {
        SCOPED_LIST strings_t files = source_with_includes(object->source);
        read_object(rules, object, &files, allocator->recipe.edition->family);
        for (size_t i = 0; i < files.count; i++) {
            if (!strings_contain(&read, files.items[i]) &&
                !is_among(base_name(files.items[i]), HANDOUT_HEADERS))
                find_macros(rules, files.items[i], allocator->recipe.edition);
            strings_add(&read, files.items[i]);
        }
    }
    return true;
}

bool rules_broken(const rules_t *rules) {
    return rules->calls.count + rules->compounds.count > 0 ||
           (rules->in_force && (rules->global_bytes > MAX_GLOBAL_BYTES || rules->macros.count > 0));
}

double rules_deduction(const rules_t *rules) {
    const double excess = (double)rules->global_bytes - MAX_GLOBAL_BYTES;
    return rules->in_force ? fmin(fmax(excess / 8, 0), 20) : 0;
}

double deduction_for(const allocator_t *allocator) {
    rules_t rules;
    return rules_check(allocator, &rules) ? rules_deduction(&rules) : 0;
}
