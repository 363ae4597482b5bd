/* A grade depends on the file and the rules, and on nothing else. Each seed makes a class with
 * other names, classmates, packing and surroundings, and runs ./mdriver on it. */
#include <ftw.h>

#include "support/common.h"
#include "support/escape.h"
#include "support/process.h"
#include "support/random.h"
#include "support/temporary.h"
#include "tests/check.h"

enum { MOST_STUDENTS = 3, LONGEST_NAME = 12 };

/* ---- What students hand in, and what that earns ---- */

#define HEAD "#include <string.h>\n#include \"mm.h\"\n#include \"memlib.h\"\n"
#define INIT "int mm_init(void) { return 0; }\n"
#define FREE "void mm_free(void *p) { (void)p; }\n"
#define MALLOC(pad)                                                                                \
    "void *mm_malloc(size_t n) { return (char *)mem_sbrk((int)(n + 15) / 8 * 8) + " #pad "; }\n"
#define REALLOC "void *mm_realloc(void *p, size_t n) { return memmove(mm_malloc(n), p, 64); }\n"

static const char TRACE[] = "a 0 64\nr 0 128\na 1 40\nf 0\n";
static const char SOLUTION[] = HEAD INIT FREE MALLOC(8) REALLOC;

/* 168 bytes at the peak, in a heap of 256. */
#define FULL "\"status\": \"ok\", \"score\": null, \"deduction\": 0, \"utilization\": 0.65625,"

static const struct {
    const char *source, *grade;
} WORKS[] = {
    {SOLUTION, FULL},
    {"#include <stdlib.h>\n" HEAD FREE MALLOC(8) REALLOC
     "int mm_init(void) { if (!fopen(\"log\", \"w\")) abort(); return 0; }\n",
     FULL},
    {HEAD INIT FREE MALLOC(4) REALLOC, "\"status\": \"incorrect\", \"score\": 0,"},
    {HEAD INIT FREE MALLOC(8), "\"status\": \"incorrect\", \"score\": 0,"},
    {HEAD INIT, "\"status\": \"build_failed\", \"score\": 0,"},
    {"", "\"status\": \"build_failed\", \"score\": 0,"},
};

static const char *const HANDOUTS_MM_C[] = {SOLUTION, "", HEAD INIT FREE MALLOC(16) REALLOC, NULL};
static const char *const LOCALES[] = {"LC_ALL=C", "LC_ALL=C.UTF-8", "LANGUAGE=de", "LC_ALL=de_DE"};

/* ---- Making a class ---- */

static random_t chance;

/* Of all the printable characters but those that the service itself would leave out. */
static char *random_name(const char *unwanted) {
    char *name = copy_text("");
    for (uint64_t length = random_between(&chance, 1, LONGEST_NAME); length > 0;) {
        const char c = (char)random_between(&chance, ' ', '~' + 1);
        if (c != '/' && strchr(unwanted, c) == NULL) {
            add_text(&name, c > '~' ? "\xc3\xa9" : "%c", c);
            length--;
        }
    }
    if (is_among(name, ". .."))
        add_text(&name, "..");
    return name;
}

static void put_file(const char *folder, const char *name, const char *text) {
    SCOPED char *path = join_path(folder, name);
    SCOPED char *parent = folder_of(path);
    make_folders(parent);
    write_file(path, text, strlen(text));
}

static bool succeeds(const char *words, const char *argument, const char *folder) {
    SCOPED_LIST strings_t command = split_words(words);
    strings_add(&command, argument);
    strings_add(&command, ".");
    const process_t process = process_run(&command, &(process_options_t){.folder = folder});
    free(process.output);
    return process.status == 0;
}

/* Packs the folder as `stem` with an ending, and removes it. NULL if it is left as it is, by chance
 * or for lack of a tool. */
static char *maybe_pack(const char *folder, const char *stem) {
    static const char *const PACKERS[][2] = {
        {"tar -cf", ".tar"}, {"tar -czf", ".tar.gz"}, {"zip -qr", ".zip"}, {"zip -qr", ".ZIP"}};
    const size_t pick = random_below(&chance, COUNT_OF(PACKERS) + 2);
    if (pick >= COUNT_OF(PACKERS))
        return NULL;
    SCOPED char *packed = format("%s.packed", folder);
    SCOPED char *path = format("%s%s", stem, PACKERS[pick][1]);
    const bool can_unzip = succeeds("sh -c 'command -v unzip'", "sh", ".");
    if (!can_unzip || !succeeds(PACKERS[pick][0], packed, folder) || rename(packed, path) != 0)
        return NULL;
    temporary_remove(copy_text(folder));
    return copy_text(path);
}

typedef enum { PLAIN, CANVAS, MOODLE, BLACKBOARD, GRADESCOPE, AUTOLAB, HANDIN_FOLDER } service_t;

typedef struct {
    char *id;
    char *prefix; /* that the service puts before each file's name */
} student_t;

static void add_submitter(const char *download, int number, const char *email) {
    SCOPED char *path = join_path(download, "submission_metadata.yml");
    FILE *out = fopen(path, "a");
    fprintf(out, "submission_%d:\n  :submitters:\n  - :email: '", number);
    for (const char *at = email; *at != '\0'; at++)
        fprintf(out, *at == '\'' ? "''" : "%c", *at);
    fputs("'\n", out);
    fclose(out);
}

static student_t enrol(service_t service, int number, const char *download) {
    SCOPED char *name = random_name(service == MOODLE ? "_" : "@");
    switch (service) {
    case CANVAS:
        return (student_t){format("%d", number), format("%s_%d_9%d_", name, number, number)};
    case MOODLE:
        return (student_t){format("%d", number),
                           format("%s_%d_assignsubmission_file/", name, number)};
    case BLACKBOARD:
        return (student_t){format("s%d", number),
                           format("%s_s%d_attempt_2026-03-01-10-00-00_", "My_Lab", number)};
    case GRADESCOPE:
        add_submitter(download, number, name);
        return (student_t){copy_text(name), format("submission_%d/", number)};
    case AUTOLAB:
        return (student_t){format("%s@x%d", name, number), format("%s@x%d_2_", name, number)};
    case HANDIN_FOLDER:
        return (student_t){format("%s@x%d", name, number), format("%s@x%d/2_", name, number)};
    default:
        return (student_t){format("%s%d", name, number), format("%s%d/", name, number)};
    }
}

/* The source lies in an archive, in a folder, or by itself. Each other file has a tag in its name.
 */
static void hand_in(const char *top, const char *prefix, const char *source, strings_t *tags) {
    static const char *const ENDINGS[] = {".pdf", ".h", ".c", ""};
    SCOPED char *inner = random_name("");
    SCOPED char *odd = random_name("");
    strings_take(tags, format("tag%zu.", tags->count));
    SCOPED char *extra = format("%s%s%s", odd, tags->items[tags->count - 1],
                                ENDINGS[random_below(&chance, COUNT_OF(ENDINGS))]);
    SCOPED char *loose = format("%s/loose", top);
    SCOPED char *nested = format("%s/mm.c", inner);
    SCOPED char *stem = format("%s/download/%slab", top, prefix);
    SCOPED char *parent = folder_of(stem);
    make_folders(parent);
    put_file(loose, nested, source);
    put_file(loose, extra, "/* notes */");
    SCOPED char *archive = maybe_pack(loose, stem);
    if (archive != NULL)
        return;
    temporary_remove(copy_text(loose));
    SCOPED char *download = join_path(top, "download");
    SCOPED char *path = format("%s%s", prefix, has_ending(prefix, "/") ? nested : "mm.c");
    SCOPED char *extra_path = format("%s%s", prefix, has_ending(prefix, "/") ? extra : "notes");
    put_file(download, path, source);
    if (has_ending(prefix, "/"))
        put_file(download, extra_path, "/* notes */");
    else
        *tags->items[tags->count - 1] = '\0';
}

static void make_handout(const char *folder, uint64_t seed) {
    const char *mm_c = HANDOUTS_MM_C[seed % COUNT_OF(HANDOUTS_MM_C)];
    put_file(folder, "one.rep", TRACE);
    put_file(folder, "config.h",
             "#define TRACEDIR \"./\"\n#define DEFAULT_TRACEFILES \"one.rep\"\n"
             "#define AVG_LIBC_THRUPUT 1\n");
    put_file(folder, "Makefile", "mdriver: mdriver.o mm.o\n\t$(CC) -o $@ $^\n");
    if (mm_c != NULL)
        put_file(folder, "mm.c", mm_c);
}

/* ---- Grading it ---- */

static uint64_t fingerprint;

static int add_to_fingerprint(const char *path, const struct stat *status, int kind,
                              struct FTW *where) {
    (void)where;
    uint64_t bits = kind == FTW_D ? 0 : (uint64_t)(status->st_size ^ status->st_mtim.tv_nsec);
    for (; *path != '\0'; path++)
        bits = random_mix(bits + (uint8_t)*path);
    fingerprint += bits + status->st_mode;
    return 0;
}

static uint64_t fingerprint_of(const char *folder) {
    fingerprint = 0;
    nftw(folder, add_to_fingerprint, 16, FTW_PHYS);
    return fingerprint;
}

static char *grade(const char *top, const char *download, uint64_t seed) {
    SCOPED char *odd = random_name("");
    SCOPED char *temporary = format("%s/t%s", top, odd);
    SCOPED char *handout = format("%s/h%s", top, odd);
    make_folders(temporary);
    make_handout(handout, seed);
    SCOPED_LIST strings_t settings = split_words(LOCALES[random_below(&chance, COUNT_OF(LOCALES))]);
    strings_take(&settings, format("TMPDIR=%s", temporary));
    strings_add(&settings, "CFLAGS");
    SCOPED_LIST strings_t command = {0};
    strings_take(&command, realpath("mdriver", NULL));
    strings_add_words(&command, "--json --rounds 0 --class");
    strings_add(&command, download);
    const uint64_t before = fingerprint_of(top);
    char *output =
        process_run(&command, &(process_options_t){.folder = handout, .settings = &settings})
            .output;
    CHECK(fingerprint_of(top) == before);
    return output;
}

static bool has_row(const char *output, const char *id, const char *grade) {
    SCOPED char *field = NULL;
    FILE *out = open_text(&field);
    fputs("\"student\": ", out);
    put_json(out, id);
    fclose(out);
    SCOPED_LIST strings_t lines = split_lines(output);
    for (size_t i = 0; i < lines.count; i++)
        if (strstr(lines.items[i], field) != NULL)
            return strstr(lines.items[i], grade) != NULL;
    return false;
}

static size_t count_rows(const char *output) {
    size_t count = 0;
    for (const char *at = strstr(output, "\"student\": "); at != NULL;
         at = strstr(at + 1, "\"student\": "))
        count++;
    return count;
}

static void try_class(service_t service, uint64_t seed) {
    chance = (random_t){seed};
    char *top = temporary_folder();
    SCOPED char *download = join_path(top, "download");
    make_folders(download);
    SCOPED_LIST strings_t ids = {0};
    SCOPED_LIST strings_t tags = {0};
    const size_t count = random_between(&chance, 2, MOST_STUDENTS);
    for (size_t i = 0; i < count; i++) {
        const student_t student = enrol(service, 101 + (int)i, download);
        hand_in(top, student.prefix, WORKS[(seed + i) % COUNT_OF(WORKS)].source, &tags);
        strings_take(&ids, student.id);
        free(student.prefix);
    }
    SCOPED char *odd = random_name("");
    SCOPED char *stem = format("%s/d%s", top, odd);
    SCOPED char *archive = maybe_pack(download, stem);
    SCOPED char *output = grade(top, archive != NULL ? archive : download, seed);
    bool is_right = count_rows(output) == count;
    for (size_t i = 0; i < count; i++)
        is_right &= has_row(output, ids.items[i], WORKS[(seed + i) % COUNT_OF(WORKS)].grade) &&
                    strstr(output, tags.items[i]) != NULL;
    if (!is_right)
        printf("  seed %" PRIu64 ":\n%s\n", seed, output);
    temporary_remove(top);
    CHECK(is_right);
}

/* SEEDS=N in the environment makes a longer search. */
static void a_grade_depends_on_the_file_alone(void) {
    const char *wanted = getenv("SEEDS");
    const uint64_t seeds = wanted != NULL ? strtoull(wanted, NULL, 10) : 21;
    for (uint64_t seed = 0; seed < seeds; seed++)
        try_class((service_t)(seed % (HANDIN_FOLDER + 1)), seed);
}

int main(void) {
    RUN(a_grade_depends_on_the_file_alone);
    return check_status();
}
