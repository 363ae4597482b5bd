#include "driver/check/symbols.h"

#include "driver/lab/c_text.h"
#include "support/process.h"

/* For each offset: a line that repeats it, then pairs of lines with a function and a file:line. */
static char *look_up(const allocator_t *build, const uintptr_t *offsets, size_t count) {
    static const char *const TOOLS[] = {"addr2line", "llvm-addr2line"};
    SCOPED char *program = realpath("/proc/self/exe", NULL);
    const char *file = build->library != NULL ? build->library : program;
    if (file == NULL)
        return NULL;
    FILE *input = open_scratch_file();
    for (size_t i = 0; i < count; i++)
        fprintf(input, "%#" PRIxPTR "\n", offsets[i]);
    char *answer = NULL;
    for (size_t i = 0; i < COUNT_OF(TOOLS) && answer == NULL; i++) {
        SCOPED_LIST strings_t command = split_words(TOOLS[i]);
        strings_add_words(&command, "-a -f -i -e");
        strings_add(&command, file);
        rewind(input);
        const process_t process = process_run(&command, &(process_options_t){.input = input});
        if (process.status == 0)
            answer = process.output;
        else
            free(process.output);
    }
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

/* `location` is "file:line". */
static void add_place(places_t *places, const allocator_t *build, const char *function,
                      const char *location) {
    const char *colon = strrchr(location, ':');
    SCOPED char *path = copy_between(location, colon);
    const uint32_t line = (uint32_t)strtoul(colon + 1, NULL, 10);
    /* The compiler marks the parts and copies that it makes of a function with a suffix. */
    if (is_allocators_own(build, path, line))
        APPEND(places->items, places->count,
               (place_t){.function = copy_between(function, strchrnul(function, '.')),
                         .path = copy_text(path),
                         .line = line});
}

places_t *locate_offsets(const allocator_t *build, const uintptr_t *offsets, size_t count) {
    SCOPED char *answer = look_up(build, offsets, count);
    if (answer == NULL)
        return NULL;
    SCOPED_LIST strings_t lines = split_lines(answer);
    places_t *all = allocate(count, sizeof *all);
    size_t seen = 0; /* offsets */
    for (size_t i = 0; i < lines.count; i++) {
        const bool is_location = strchr(lines.items[i], ':') != NULL;
        if (!is_location && has_start(lines.items[i], "0x"))
            seen++;
        else if (is_location && seen > 0 && seen <= count)
            add_place(&all[seen - 1], build, lines.items[i - 1], lines.items[i]);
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

globals_t list_globals(const allocator_t *build) {
    object_t library = {0};
    if (build->library != NULL)
        object_read(&library, build->library, "");
    globals_t globals = {0};
    for (size_t i = 0; i < library.symbol_count; i++) {
        const symbol_t *symbol = &library.symbols[i];
        if (symbol->writable && symbol->size != 0 && is_users_variable(build, symbol->name))
            APPEND(globals.items, globals.count,
                   (global_t){.name = variable_name(symbol),
                              .offset = symbol->address,
                              .size = symbol->size});
    }
    object_free(&library);
    return globals;
}

void globals_free(globals_t *globals) {
    for (size_t i = 0; i < globals->count; i++)
        free(globals->items[i].name);
    free(globals->items);
}

static char *name_within(const allocator_t *build, const global_t *global, size_t within,
                         size_t width) {
    SCOPED char *indexed = format("%s [", global->name);
    if (width != 0 && width < global->size && source_has(build->recipe.source, indexed))
        return format("%s[%zu]", global->name, within / width);
    return within == 0 ? copy_text(global->name) : format("%s + %zu", global->name, within);
}

char *global_name(const allocator_t *build, uintptr_t offset, size_t width) {
    globals_t globals = list_globals(build);
    char *name = NULL;
    for (size_t i = 0; i < globals.count && name == NULL; i++) {
        const global_t *global = &globals.items[i];
        if (offset >= global->offset && offset < global->offset + global->size)
            name = name_within(build, global, offset - global->offset, width);
    }
    globals_free(&globals);
    return name;
}

/* ---- What the source says at a place ---- */

char *source_text_at(const place_t *place) {
    SCOPED char *whole = is_file(place->path) ? read_file(place->path, NULL) : NULL;
    SCOPED_LIST strings_t lines = split_lines(whole);
    if (place->line == 0 || place->line > lines.count)
        return NULL;
    const char *line = lines.items[place->line - 1];
    return copy_text(line + strspn(line, " \t"));
}

/* One statement that is no loop or choice, not counting assertions. */
static bool is_one_statement(const char *body) {
    size_t statements = 0;
    for (const char *at = body; *at != '}'; at = source_after(at + strcspn(at, ";{"), ";")) {
        const char *end = at + strcspn(at, ";{");
        if (*end != ';' || source_find(at, "while") == at || source_find(at, "if") == at)
            return false;
        if (!has_any_start(at, "dbg_ assert"))
            statements++;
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
