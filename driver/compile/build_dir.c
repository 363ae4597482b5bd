#include "driver/compile/build_dir.h"

#include "support/temporary.h"

enum { MOST_LOGGED = 1 << 16, MOST_ANSWERED = 1 << 26 };

extern const embedded_t edition_files[];

char *build_dir_write(const build_dir_t *dir, const char *name, const char *text) {
    char *path = join_path(dir->path, name);
    SCOPED char *parent = folder_of(path);
    make_folders(parent);
    write_file(path, text, strlen(text));
    return path;
}

build_dir_t build_dir_open(const recipe_t *recipe, compiler_t compiler) {
    const build_dir_t dir = {
        .recipe = recipe, .compiler = compiler, .path = temporary_folder(), .log = copy_text("")};
    for (const embedded_t *file = edition_files; file->name != NULL; file++) {
        SCOPED char *unique_name = format(STAND_IN_PREFIX "%s", file->name);
        SCOPED char *redirection = format("#include \"%s\"\n", file->name);
        free(build_dir_write(&dir, file->name, (const char *)file->bytes));
        free(build_dir_write(&dir, unique_name, redirection));
    }
    return dir;
}

char *build_dir_close(build_dir_t *dir) {
    temporary_remove(dir->path);
    return dir->log;
}

char *build_dir_name_object(build_dir_t *dir) {
    return format("%s/%zu.o", dir->path, dir->objects_named++);
}

/* Its messages are read by us too, so they must not be translated. */
static process_t run(build_dir_t *dir, const strings_t *arguments, size_t most_output) {
    SCOPED_LIST strings_t command = split_words(dir->compiler.command);
    strings_add_all(&command, arguments);
    SCOPED_LIST strings_t settings = split_words("LC_ALL=C");
    strings_take(&settings, format("TMPDIR=%s", dir->path));
    const process_t process = process_run(&command, &(process_options_t){
                                                        .settings = &settings,
                                                        .seconds = dir->recipe->seconds,
                                                        .most_output = most_output,
                                                        .caps = dir->recipe->caps,
                                                    });
    dir->compiler_missing = process.status == PROCESS_NOT_STARTED;
    if (process.status == PROCESS_TOO_SLOW) {
        dir->too_slow = true;
        add_text(&dir->log, "error: the compiler was stopped after %g s\n", dir->recipe->seconds);
    }
    return process;
}

bool run_compiler(build_dir_t *dir, const strings_t *arguments, const char *output) {
    SCOPED_LIST strings_t all = {0};
    strings_add_all(&all, arguments);
    strings_add(&all, "-o");
    strings_add(&all, output);
    const process_t process = run(dir, &all, MOST_LOGGED);
    add_text(&dir->log, "%s", process.output);
    free(process.output);
    return process.status == 0;
}

char *ask_compiler(build_dir_t *dir, const strings_t *arguments) {
    return run(dir, arguments, MOST_ANSWERED).output;
}

void add_file_argument(strings_t *arguments, const char *path) {
    strings_take(arguments, format("%s%s", *path == '-' || *path == '@' ? "./" : "", path));
}
