#include "driver/class/gradebook.h"

#include <math.h>
#include <string.h>

#include "config.h"
#include "driver/output/json.h"
#include "support/escape.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

/* A file loses its ".c", unless a folder has that name already. The caller frees it. */
static char *name_of(const class_t *class, size_t index) {
    const char *path = class->paths.items[index];
    SCOPED char *stem = format("%.*s", (int)strlen(path) - (is_folder(path) ? 0 : 2), path);
    return format("%s", base_name(strings_contain(&class->paths, stem) ? path : stem));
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
    SCOPED char *name = name_of(class, index);
    const char *remark = *grade->error != '\0' ? grade->error : grade->notes;
    put_plain(stdout, name);
    fputs(tabs ? "\t" : *remark != '\0' ? ": " : "", stdout);
    put_plain(stdout, remark);
    putchar('\n');
    fflush(stdout);
}

void print_class_summary(const class_t *class) {
    size_t counts[GRADE_NOT_GRADED + 1] = {0};
    size_t noisy = 0;
    for (const grade_t *grade = class->grades; grade < class->grades + class->paths.count;
         grade++) {
        counts[grade->status]++;
        noisy += grade->status == GRADE_OK && grade->noisy;
    }
    printf("\n%zu submission%s", class->paths.count, plural(class->paths.count));
    const char *separator = ":";
    for (grade_status_t status = GRADE_PENDING; status <= GRADE_NOT_GRADED; status++) {
        if (counts[status] > 0)
            printf("%s %zu %s", separator, counts[status], grade_status_name(status));
        separator = counts[status] > 0 ? "," : separator;
    }
    printf(".\n");
    if (class->reference.kops > 0)
        printf("All were scored against one reference speed, %.0f Kops/s, which is %s.\n",
               class->reference.kops,
               class->reference.from_file ? "from " THROUGHPUT_FILE
                                          : "from a built-in allocator in this run");
    if (noisy > 0)
        printf("The timing was noisy for %zu, and it affects the score. Grade again on a quiet "
               "machine.\n",
               noisy);
}

/* ---- Files ---- */

void write_grades_csv(FILE *out, const class_t *class) {
    fputs("name,status,score,deduction,utilization,kops,spread,noisy,accesses_per_op,valid_traces,"
          "traces,error,notes\n",
          out);
    for (size_t i = 0; i < class->paths.count; i++) {
        const grade_t *grade = &class->grades[i];
        if (grade->status == GRADE_PENDING)
            continue;
        SCOPED char *name = name_of(class, i);
        put_csv(out, name);
        fprintf(out, ",%s,%s,%g,%s,%s,%s,%s,%s,%zu,%zu,", grade_status_name(grade->status),
                as_figure(grade->score, 1, "").text, grade->deduction,
                as_figure(grade->utilization, 6, "").text, as_figure(grade->kops, 0, "").text,
                as_figure(grade->spread, 4, "").text,
                isnan(grade->spread) ? ""
                : grade->noisy       ? "yes"
                                     : "no",
                as_figure(grade->accesses_per_op, 2, "").text, grade->valid_traces,
                class->suite.count);
        put_csv(out, grade->error);
        fputc(',', out);
        put_csv(out, grade->notes);
        fputc('\n', out);
    }
}

static void put_grade(json_t *json, const class_t *class, size_t index) {
    const grade_t *grade = &class->grades[index];
    SCOPED char *name = name_of(class, index);
    json_object(json, NULL);
    json_text(json, "name", name);
    json_text(json, "status", grade_status_name(grade->status));
    json_real(json, "score", grade->score);
    json_real(json, "deduction", grade->deduction);
    json_real(json, "utilization", grade->utilization);
    json_real(json, "kops", grade->kops);
    json_real(json, "spread", grade->spread);
    json_truth(json, "noisy", grade->noisy);
    json_real(json, "accesses_per_op", grade->accesses_per_op);
    json_count(json, "valid_traces", grade->valid_traces);
    json_count(json, "traces", class->suite.count);
    json_text(json, "error", grade->error);
    json_text(json, "notes", grade->notes);
    json_end(json);
}

void write_grades_json(json_t *json, const void *graded) {
    const class_t *class = graded;
    bool complete = true;
    open_document(json, NULL);
    json_text(json, "class", class->folder);
    json_text(json, "edition", class->rules.edition->name);
    json_count(json, "bits", (uint64_t) class->rules.bits);
    json_truth(json, "checkpoint", class->plan.checkpoint);
    json_real(json, "reference_kops", if_known(class->reference.kops > 0, class->reference.kops));
    json_tall_list(json, "submissions");
    for (size_t i = 0; i < class->paths.count; i++) {
        if (class->grades[i].status != GRADE_PENDING)
            put_grade(json, class, i);
        else
            complete = false;
    }
    json_end(json);
    json_truth(json, "complete", complete);
    json_end(json);
}
