#include "driver/class/printing/gradebook.h"

#include "config.h"
#include "driver/output/json.h"
#include "support/escape.h"

/* Those of the download, and then those of the run. */
static char *notes_of(const class_t *class, size_t index) {
    SCOPED_LIST strings_t notes = {0};
    strings_add_all(&notes, &class->download.submissions[index].notes);
    if (*class->grades[index].notes != '\0')
        strings_add(&notes, class->grades[index].notes);
    return strings_join(&notes, "; ");
}

/* ---- Text ---- */

static char *remark_on(const class_t *class, size_t index) {
    const grade_t *grade = &class->grades[index];
    SCOPED char *notes = notes_of(class, index);
    SCOPED_LIST strings_t parts = {0};
    if (*grade->error != '\0')
        strings_add(&parts, grade->error);
    if (*notes != '\0')
        strings_add(&parts, notes);
    if (!isnan(grade->checker))
        strings_take(&parts, format("checker %.1f%%", 100 * grade->checker));
    return strings_join(&parts, "; ");
}

void print_grades_heading(bool tabs) {
    printf(tabs ? "%s\t%s\t%s\t%s\t%s\tname\tremark\n" : "%-12s %6s %6s %8s %8s  name\n", "status",
           "score", "util%", "Kops/s", "spread%");
}

void print_grade(const class_t *class, size_t index, bool tabs) {
    const grade_t *grade = &class->grades[index];
    const char *blank = tabs ? "" : "--";
    printf(tabs ? "%s\t%s\t%s\t%s\t%s\t" : "%-12s %6s %6s %8s %8s  ",
           grade_status_name(grade->status), as_figure(grade->score, 1, blank).text,
           as_figure(100 * grade->utilization, 1, blank).text,
           as_figure(grade->kops, 0, blank).text, as_figure(100 * grade->spread, 1, blank).text);
    SCOPED char *remark = remark_on(class, index);
    put_plain(stdout, class->download.submissions[index].name);
    if (tabs || *remark != '\0')
        fputs(tabs ? "\t" : ": ", stdout);
    put_plain(stdout, remark);
    putchar('\n');
    fflush(stdout);
}

static void print_counts(const class_t *class) {
    size_t counts[GRADE_STATUS_COUNT] = {0};
    for (size_t i = 0; i < class->download.count; i++)
        counts[class->grades[i].status]++;
    SCOPED_LIST strings_t parts = {0};
    for (grade_status_t status = 0; status < GRADE_STATUS_COUNT; status++)
        if (counts[status] > 0)
            strings_take(&parts, format("%zu %s", counts[status], grade_status_name(status)));
    SCOPED char *list = strings_join(&parts, ", ");
    printf("\n%zu submission%s: %s.\n", class->download.count, plural(class->download.count), list);
}

static size_t count_noisy(const class_t *class) {
    size_t count = 0;
    for (size_t i = 0; i < class->download.count; i++)
        if (class->grades[i].noisy)
            count++;
    return count;
}

void print_class_summary(const class_t *class) {
    print_counts(class);
    if (class->terms.reference.kops > 0)
        printf("All were scored against one reference speed, %.0f Kops/s, which is %s.\n",
               class->terms.reference.kops,
               class->terms.reference.from_file ? "from " THROUGHPUT_FILE
                                                : "from a built-in allocator in this run");
    for (size_t i = 0; i < class->download.left_out.count; i++) {
        put_plain(stdout, class->download.left_out.items[i]);
        printf(" is nobody's work, so it has no row.\n");
    }
    const size_t noisy = count_noisy(class);
    if (noisy > 0)
        printf("The timing was noisy for %zu, and it affects the score. Grade again on a quiet "
               "machine.\n",
               noisy);
}

/* ---- Files ---- */

static const char *as_word(answer_t answer) {
    static const char *const WORDS[] = {
        [ANSWER_UNKNOWN] = "", [ANSWER_NO] = "no", [ANSWER_YES] = "yes"};
    return WORDS[answer];
}

static void put_row(FILE *out, const class_t *class, size_t index, const char *student) {
    const grade_t *grade = &class->grades[index];
    const submission_t *submission = &class->download.submissions[index];
    SCOPED char *notes = notes_of(class, index);
    put_csv(out, submission->name);
    fprintf(out, ",%s,%s,%g,%s,%s,%s,%s,%s,%zu,%zu", grade_status_name(grade->status),
            as_figure(grade->score, 1, "").text, grade->deduction,
            as_figure(grade->utilization, 6, "").text, as_figure(grade->kops, 0, "").text,
            as_figure(grade->spread, 4, "").text,
            as_word(isnan(grade->spread) ? ANSWER_UNKNOWN : answer_of(grade->noisy)),
            as_figure(grade->accesses_per_op, 2, "").text, grade->valid_traces,
            class->terms.suite.count);
    const char *const texts[] = {grade->error, notes, student,
                                 submission->graded != NULL ? submission->graded->origin : ""};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        fputc(',', out);
        put_csv(out, texts[i]);
    }
    fprintf(out, ",%s,%s", as_word(submission->late), as_figure(grade->course_score, 1, "").text);
    if (class->audits)
        fprintf(out, ",%s", as_figure(grade->checker, 4, "").text);
    fputc('\n', out);
}

/* Each member of a team gets the team's row. */
void write_grades_csv(FILE *out, const class_t *class) {
    fputs("name,status,score,deduction,utilization,kops,spread,noisy,accesses_per_op,valid_traces,"
          "traces,error,notes,student,file,late,course_score",
          out);
    fputs(class->audits ? ",checker\n" : "\n", out);
    for (size_t i = 0; i < class->download.count; i++)
        for (char **student = class->download.submissions[i].students.items;
             *student != NULL && class->grades[i].status != GRADE_PENDING; student++)
            put_row(out, class, i, *student);
}

static void put_grade(json_t *json, const class_t *class, size_t index, const char *student) {
    const grade_t *grade = &class->grades[index];
    const submission_t *submission = &class->download.submissions[index];
    SCOPED char *notes = notes_of(class, index);
    json_object(json, NULL);
    json_text(json, "name", submission->name);
    json_text(json, "status", grade_status_name(grade->status));
    json_real(json, "score", grade->score);
    json_real(json, "deduction", grade->deduction);
    json_real(json, "utilization", grade->utilization);
    json_real(json, "kops", grade->kops);
    json_real(json, "spread", grade->spread);
    json_truth(json, "noisy", grade->noisy);
    json_real(json, "accesses_per_op", grade->accesses_per_op);
    json_count(json, "valid_traces", grade->valid_traces);
    json_count(json, "traces", class->terms.suite.count);
    json_text(json, "error", grade->error);
    json_text(json, "notes", notes);
    json_text(json, "student", student);
    json_text(json, "file", submission->graded != NULL ? submission->graded->origin : NULL);
    json_answer(json, "late", submission->late);
    json_real(json, "course_score", grade->course_score);
    json_answer(json, "course_builds", grade->course_builds);
    if (class->audits)
        json_real(json, "checker", grade->checker);
    SCOPED_LIST strings_t unused = {0};
    strings_add_all(&unused, &submission->unused);
    strings_add_all(&unused, &submission->clutter);
    json_texts(json, "unused_files", &unused);
    json_end(json);
}

void write_grades_json(json_t *json, const void *graded) {
    const class_t *class = graded;
    bool complete = true;
    open_document(json, NULL);
    json_text(json, "class", class->path);
    json_text(json, "edition", class->rules.edition->name);
    json_count(json, "bits", (uint64_t) class->rules.bits);
    json_truth(json, "checkpoint", class->terms.plan.checkpoint);
    json_real(json, "reference_kops",
              if_known(class->terms.reference.kops > 0, class->terms.reference.kops));
    json_text(json, "layout", class->download.layout->title);
    json_texts(json, "left_out", &class->download.left_out);
    json_tall_list(json, "submissions");
    for (size_t i = 0; i < class->download.count; i++) {
        const bool is_graded = class->grades[i].status != GRADE_PENDING;
        for (char **student = class->download.submissions[i].students.items;
             *student != NULL && is_graded; student++)
            put_grade(json, class, i, *student);
        complete &= is_graded;
    }
    json_end(json);
    json_truth(json, "complete", complete);
    json_end(json);
}
