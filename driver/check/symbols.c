#include "driver/check/symbols.h"

#include "driver/load/c_text.h"
#include "support/process.h"

/* For each offset: a line that repeats it, then pairs of lines with a function and a file:line. */
static char *look_up(const allocator_t *build, const uintptr_t *offsets, size_t count) {
    static const char *const tools[] = {"addr2line", "llvm-addr2line"};
    FILE *input = tmpfile();
    SCOPED char *self = realpath("/proc/self/exe", NULL);
    char *answer = NULL;
    for (size_t i = 0; input != NULL && i < count; i++)
        fprintf(input, "%#" PRIxPTR "\n", offsets[i]);
    for (size_t i = 0; input != NULL && i < COUNT_OF(tools) && answer == NULL; i++) {
        SCOPED_LIST strings_t command = split_words(tools[i]);
        strings_add_words(&command, "-a -f -i -e");
        strings_add(&command, build->library != NULL ? build->library : self != NULL ? self : "");
        rewind(input);
        const process_t process = process_run(&command, &(process_options_t){.input = input});
        answer = process.status == 0 ? process.output : NULL;
        free(answer == NULL ? process.output : NULL);
    }
    if (input != NULL)
        fclose(input);
    return answer;
}

/* In a user's library, our own code has no line numbers. In this program, a built-in says where its
 * source is. Inline functions from the system's headers are left out too. */
static bool is_allocators_own(const allocator_t *build, const char *path, uint32_t line) {
    if (line == 0 || has_start(path, "/usr/include/"))
        return false;
    if (build->library != NULL) /* a folder of ours is gone by now */
        return strstr(path, "/segfit-") == NULL || is_file(path);
    SCOPED char *part = format("/%s", build->code != NULL ? build->code : "/");
    return strstr(path, part) != NULL;
}

places_t *locate_offsets(const allocator_t *build, const uintptr_t *offsets, size_t count) {
    SCOPED char *answer = look_up(build, offsets, count);
    if (answer == NULL)
        return NULL;
    places_t *all = allocate(count, sizeof *all);
    size_t seen = 0;
    const char *function = "";
    char *rest = answer;
    for (char *text; (text = strsep(&rest, "\n")) != NULL; function = text) {
        char *colon = strrchr(text, ':');
        seen += strncmp(text, "0x", 2) == 0 && colon == NULL;
        if (colon == NULL || seen == 0 || seen > count)
            continue;
        *colon = '\0';
        const uint32_t line = (uint32_t)strtoul(colon + 1, NULL, 10);
        if (!is_allocators_own(build, text, line))
            continue;
        places_t *places = &all[seen - 1];
        /* The compiler marks the parts and copies that it makes of a function with a suffix. */
        char *whole = format("%.*s", (int)strcspn(function, "."), function);
        APPEND(places->items, places->count, (place_t){whole, format("%s", text), line});
    }
    return all;
}

void places_free(places_t *places, size_t count) {
    for (size_t i = 0; places != NULL && i < count; i++) {
        for (size_t j = 0; j < places[i].count; j++) {
            free(places[i].items[j].function);
            free(places[i].items[j].path);
        }
        free(places[i].items);
    }
    free(places);
}

char *place_name(const place_t *place) {
    return format("%s (%s:%" PRIu32 ")", place->function, base_name(place->path), place->line);
}

/* The compiler may split a function in two, one part calling the other; that is one frame. */
static void add_frame(strings_t *frames, const place_t *place) {
    char *frame = place_name(place);
    const char *last = frames->count > 0 ? frames->items[frames->count - 1] : "";
    if (strncmp(frame, last, strlen(place->function) + 1) == 0 && strcmp(frame, last) != 0)
        free(frame);
    else
        strings_take(frames, frame);
}

strings_t allocator_frames(const failure_t *failure) {
    const module_t *module = &failure->module;
    uintptr_t offsets[MAX_FRAMES];
    size_t count = 0;
    for (size_t i = 0; i < min_u64(failure->frame_count, MAX_FRAMES); i++)
        if (failure->frames[i] >= module->start && failure->frames[i] < module->end)
            offsets[count++] = failure->frames[i] - module->bias;
    strings_t frames = {0};
    places_t *places = count > 0 ? locate_offsets(failure->build, offsets, count) : NULL;
    if (count > 0 && places == NULL)
        strings_take(&frames,
                     format("code at offset %#" PRIxPTR " (addr2line would name it)", offsets[0]));
    for (size_t i = 0; places != NULL && i < count; i++)
        for (size_t j = 0; j < places[i].count; j++)
            add_frame(&frames, &places[i].items[j]);
    places_free(places, count);
    return frames;
}

static bool is_users_variable(const allocator_t *build, const char *name) {
    for (const object_t *object = build->objects; object < build->objects + build->object_count;
         object++)
        for (size_t i = 0; i < object->symbol_count; i++)
            if (object->symbols[i].writable && strcmp(object->symbols[i].name, name) == 0)
                return true;
    return false;
}

global_t *list_globals(const allocator_t *build, size_t *count) {
    object_t library = {0};
    if (build->library != NULL)
        object_read(&library, build->library, "");
    global_t *globals = allocate(library.symbol_count, sizeof *globals);
    *count = 0;
    for (size_t i = 0; i < library.symbol_count; i++) {
        const symbol_t *symbol = &library.symbols[i];
        if (symbol->writable && symbol->size != 0 && is_users_variable(build, symbol->name))
            globals[(*count)++] = (global_t){variable_name(symbol), symbol->address, symbol->size};
    }
    object_free(&library);
    return globals;
}

char *global_name(const allocator_t *build, uintptr_t offset, size_t width) {
    size_t count = 0;
    SCOPED global_t *globals = list_globals(build, &count);
    SCOPED char *code = source_read(build->recipe.source);
    for (const global_t *global = globals; global < globals + count; global++) {
        const size_t within = offset - global->offset;
        SCOPED char *indexed = format("%s [", global->name);
        if (within < global->size && width != 0 && width < global->size &&
            source_find(code, indexed) != NULL)
            return format("%s[%zu]", global->name, within / width);
        if (within < global->size)
            return format(within == 0 ? "%s" : "%s + %zu", global->name, within);
    }
    return NULL;
}

/* ---- What the source says at a place ---- */

char *source_text_at(const place_t *place) {
    SCOPED char *whole = is_file(place->path) ? read_file(place->path, NULL) : NULL;
    char *rest = whole;
    const char *line = NULL;
    for (uint32_t number = 0; number < place->line; number++)
        line = strsep(&rest, "\n");
    line = line != NULL ? line + strspn(line, " \t") : NULL;
    return line != NULL ? format("%.*s", (int)strcspn(line, "\r"), line) : NULL;
}

/* One statement that is no loop or choice, not counting assertions. */
static bool is_one_statement(const char *body) {
    size_t statements = 0;
    for (const char *at = body; *at != '}'; at = source_after(at + strcspn(at, ";{"), ";")) {
        const char *end = at + strcspn(at, ";{");
        if (*end != ';' || source_find(at, "while") == at || source_find(at, "if") == at)
            return false;
        statements += !has_start(at, "dbg_") && !has_start(at, "assert");
    }
    return statements <= 1;
}

static bool is_accessor(const place_t *place) {
    static strings_t accessors;
    static strings_t others;
    SCOPED char *key = format("%s:%s", place->path, place->function);
    if (!strings_contain(&accessors, key) && !strings_contain(&others, key)) {
        SCOPED char *code = source_read(place->path);
        const char *body = source_body(code, place->function);
        strings_add(body != NULL && is_one_statement(body) ? &accessors : &others, key);
    }
    return strings_contain(&accessors, key);
}

const place_t *past_accessors(const places_t *places) {
    for (size_t i = 0; i < places->count; i++)
        if (i + 1 == places->count || !is_accessor(&places->items[i]))
            return &places->items[i];
    return NULL;
}
