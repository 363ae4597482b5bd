#include "driver/compile/includes.h"

#include "driver/lab/lab_folder.h"

/* ---- Which files the preprocessor reads ---- */

/* Takes one character of a C string, which may be an escape. */
static char take_character(const char **at) {
    if (**at != '\\')
        return *(*at)++;
    ++*at;
    if (isdigit((unsigned char)**at)) {
        const char digits[] = {(*at)[0], (*at)[1], (*at)[2], '\0'};
        *at += strlen(digits);
        return (char)strtol(digits, NULL, 8);
    }
    const char letter = *(*at)++;
    if (letter == 'n')
        return '\n';
    if (letter == 't')
        return '\t';
    return letter;
}

/* The preprocessor enters a file with the line `# 1 "PATH" 1`, and there any path is spelled out
 * exactly, unlike in a list for make. NULL for other lines. */
static char *file_entered(const char *line) {
    static const char START[] = "# 1 \"";
    const char *closing = strrchr(line, '"');
    if (!has_start(line, START) || !has_start(closing, "\" 1"))
        return NULL;
    char *path = allocate(strlen(line), 1);
    char *out = path;
    for (const char *at = line + strlen(START); at < closing;)
        *out++ = take_character(&at);
    return path;
}

static strings_t files_read(build_dir_t *dir, const strings_t *arguments) {
    SCOPED_LIST strings_t preprocessing = {0};
    strings_add_all(&preprocessing, arguments);
    strings_add_words(&preprocessing, "-E -w -g0");
    SCOPED char *output = ask_compiler(dir, &preprocessing);
    SCOPED_LIST strings_t lines = split_lines(output);
    strings_t paths = {0};
    for (size_t i = 0; i < lines.count; i++) {
        SCOPED char *path = file_entered(lines.items[i]);
        if (path != NULL && access(path, F_OK) == 0) /* <built-in> is no file */
            strings_add_new(&paths, path);
    }
    return paths;
}

/* ---- Which it may read ---- */

static bool is_its_own(const build_dir_t *dir, const char *path) {
    const recipe_t *recipe = dir->recipe;
    return lies_in(path, recipe->home) || lies_in(path, dir->path) ||
           same_file(path, recipe->edited);
}

/* The download may lie in the handout, or the handout among the students' folders. */
static bool is_a_classmates(const recipe_t *recipe, const char *path) {
    SCOPED char *all_copies = folder_of(recipe->home);
    SCOPED char *folder = folder_of(path);
    const bool handout_is_nearer =
        same_file(folder, recipe->handout) ||
        (lies_in(path, recipe->handout) && !lies_in(recipe->class_folder, recipe->handout));
    return lies_in(path, all_copies) || (lies_in(path, recipe->class_folder) && !handout_is_nearer);
}

static bool lies_in_any(const char *path, const strings_t *folders) {
    for (size_t i = 0; i < folders->count; i++)
        if (lies_in(path, folders->items[i]))
            return true;
    return false;
}

/* The paths among the Makefile's flags are those of the course's headers. */
static bool is_the_courses(const recipe_t *recipe, const char *path) {
    return lies_in(path, recipe->handout) || lies_in_any(path, &recipe->makefile.flags);
}

static bool is_the_systems(compiler_t compiler, const char *path) {
    if (lies_in(path, "/usr/include")) /* which saves asking */
        return true;
    const strings_t folders = system_header_folders(compiler);
    return lies_in_any(path, &folders);
}

/* Why the file may not be included, or NULL. */
static const char *objection_to(const build_dir_t *dir, const char *path) {
    static const char OUTSIDE[] = "outside its own folder, the handout and the system's headers";
    const recipe_t *recipe = dir->recipe;
    if (is_its_own(dir, path))
        return NULL;
    if (is_a_classmates(recipe, path))
        return OUTSIDE;
    if (!is_the_courses(recipe, path))
        return is_the_systems(dir->compiler, path) ? NULL : OUTSIDE;
    if (recipe->handout_is_teachers && is_allocator_source(path))
        return "an allocator of the handout's, and not the student's work";
    return NULL;
}

char *forbidden_include(build_dir_t *dir, const strings_t *arguments) {
    SCOPED_LIST strings_t paths = files_read(dir, arguments);
    for (size_t i = 0; i < paths.count; i++) {
        const char *objection = objection_to(dir, paths.items[i]);
        if (objection != NULL)
            return format("it includes %s, which is %s", paths.items[i], objection);
    }
    return NULL;
}
