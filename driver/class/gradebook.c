#include "driver/class/gradebook.h"

#include "config.h"
#include "driver/output/json.h"
#include "support/escape.h"

/* Those of the download, and then those of the run. The caller frees them. */
static char *notes_of(const class_t *class, size_t index) {
    SCOPED_LIST strings_t notes = {0};
    strings_add_all(&notes, &class->download.submissions[index].notes);
    if (*class->grades[index].notes != '\0')
        strings_add(&notes, class->grades[index].notes);
    return strings_join(&notes, "; ");
}

/* ---- Text ---- */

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
    SCOPED char *notes = notes_of(class, index);
    SCOPED char *remark =
        format("%s%s%s", grade->error, *grade->error != '\0' && *notes != '\0' ? "; " : "", notes);
    put_plain(stdout, class->download.submissions[index].name);
    fputs(tabs ? "\t" : *remark != '\0' ? ": " : "", stdout);
    put_plain(stdout, remark);
    putchar('\n');
    fflush(stdout);
}

void print_class_summary(const class_t *class) {
    size_t counts[GRADE_NOT_GRADED + 1] = {0};
    size_t noisy = 0;
    for (const grade_t *grade = class->grades; grade < class->grades + class->download.count;
         grade++) {
        counts[grade->status]++;
        noisy += grade->status == GRADE_OK && grade->noisy;
    }
    printf("\n%zu submission%s", class->download.count, plural(class->download.count));
    const char *separator = ":";
    for (grade_status_t status = GRADE_PENDING; status <= GRADE_NOT_GRADED; status++) {
        if (counts[status] > 0)
            printf("%s %zu %s", separator, counts[status], grade_status_name(status));
        separator = counts[status] > 0 ? "," : separator;
    }
    printf(".\n");
    if (class->grading.reference.kops > 0)
        printf("All were scored against one reference speed, %.0f Kops/s, which is %s.\n",
               class->grading.reference.kops,
               class->grading.reference.from_file ? "from " THROUGHPUT_FILE
                                                  : "from a built-in allocator in this run");
    for (size_t i = 0; i < class->download.left_out.count; i++) {
        put_plain(stdout, class->download.left_out.items[i]);
        printf(" is nobody's work, so it has no row.\n");
    }
    if (noisy > 0)
        printf("The timing was noisy for %zu, and it affects the score. Grade again on a quiet "
               "machine.\n",
               noisy);
}

/* ---- Files ---- */

static void put_row(FILE *out, const class_t *class, size_t index, const char *student) {
    const grade_t *grade = &class->grades[index];
    const submission_t *submission = &class->download.submissions[index];
    SCOPED char *notes = notes_of(class, index);
    put_csv(out, submission->name);
    fprintf(out, ",%s,%s,%g,%s,%s,%s,%s,%s,%zu,%zu", grade_status_name(grade->status),
            as_figure(grade->score, 1, "").text, grade->deduction,
            as_figure(grade->utilization, 6, "").text, as_figure(grade->kops, 0, "").text,
            as_figure(grade->spread, 4, "").text,
            isnan(grade->spread) ? ""
            : grade->noisy       ? "yes"
                                 : "no",
            as_figure(grade->accesses_per_op, 2, "").text, grade->valid_traces,
            class->grading.suite.count);
    const char *const texts[] = {grade->error, notes, student,
                                 submission->file != NULL ? submission->file : ""};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        fputc(',', out);
        put_csv(out, texts[i]);
    }
    fprintf(out, ",%s,%s\n", submission->late, as_figure(grade->course_score, 1, "").text);
}

/* Each member of a team gets the team's row. */
void write_grades_csv(FILE *out, const class_t *class) {
    fputs("name,status,score,deduction,utilization,kops,spread,noisy,accesses_per_op,valid_traces,"
          "traces,error,notes,student,file,late,course_score\n",
          out);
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
    json_count(json, "traces", class->grading.suite.count);
    json_text(json, "error", grade->error);
    json_text(json, "notes", notes);
    json_text(json, "student", student);
    json_text(json, "file", submission->file);
    fputs(*submission->late == '\0'  ? "null"
          : *submission->late == 'y' ? "true"
                                     : "false",
          json_value(json, "late"));
    json_real(json, "course_score", grade->course_score);
    json_texts(json, "unused_files", &submission->unused);
    json_end(json);
}

void write_grades_json(json_t *json, const void *graded) {
    const class_t *class = graded;
    bool complete = true;
    open_document(json, NULL);
    json_text(json, "class", class->folder);
    json_text(json, "edition", class->grading.rules.edition->name);
    json_count(json, "bits", (uint64_t) class->grading.rules.bits);
    json_truth(json, "checkpoint", class->grading.plan.checkpoint);
    json_real(json, "reference_kops",
              if_known(class->grading.reference.kops > 0, class->grading.reference.kops));
    json_text(json, "layout", class->download.layout);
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
