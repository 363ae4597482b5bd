#include "driver/class/gradebook.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "driver/output/json_fields.h"
#include "support/escape.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

/* A file loses its ".c", unless a folder has that name already. The caller frees it. */
static char *name_of(const class_t *class, size_t index) {
    const char *path = class->paths.items[index];
    char *stem = format("%.*s", (int)strlen(path) - (is_folder(path) ? 0 : 2), path);
    char *name = format("%s", base_name(strings_contain(&class->paths, stem) ? path : stem));
    free(stem);
    return name;
}

static label_t figure(double value, int decimals, const char *otherwise) {
    label_t label;
    if (isnan(value))
        snprintf(label.text, sizeof label.text, "%s", otherwise);
    else
        snprintf(label.text, sizeof label.text, "%.*f", decimals, value);
    return label;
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
           grade_status_name(grade->status), figure(grade->score, 1, blank).text,
           figure(100 * grade->utilization, 1, blank).text, figure(grade->kops, 0, blank).text,
           figure(100 * grade->spread, 1, blank).text);
    char *name = name_of(class, index);
    const char *remark = *grade->error != '\0' ? grade->error : grade->notes;
    put_plain(stdout, name);
    fputs(tabs ? "\t" : *remark != '\0' ? ": " : "", stdout);
    put_plain(stdout, remark);
    putchar('\n');
    fflush(stdout);
    free(name);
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
               class->reference.from_file ? "from " THROUGHPUT_FILE : "half of libc's in this run");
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
        char *name = name_of(class, i);
        put_csv(out, name);
        free(name);
        fprintf(out, ",%s,%s,%g,%s,%s,%s,%s,%s,%zu,%zu,", grade_status_name(grade->status),
                figure(grade->score, 1, "").text, grade->deduction,
                figure(grade->utilization, 6, "").text, figure(grade->kops, 0, "").text,
                figure(grade->spread, 4, "").text,
                isnan(grade->spread) ? ""
                : grade->noisy       ? "yes"
                                     : "no",
                figure(grade->accesses_per_op, 2, "").text, grade->valid_traces,
                class->experiment.suite.count);
        put_csv(out, grade->error);
        fputc(',', out);
        put_csv(out, grade->notes);
        fputc('\n', out);
    }
}

static void put_figure(FILE *out, const char *name, double value) {
    put_real(out, name, !isnan(value), value);
}

static void put_grade(FILE *out, const class_t *class, size_t index) {
    const grade_t *grade = &class->grades[index];
    char *name = name_of(class, index);
    fputs("{\"name\": ", out);
    put_json(out, name);
    free(name);
    put_text(out, "status", grade_status_name(grade->status));
    put_figure(out, "score", grade->score);
    put_figure(out, "deduction", grade->deduction);
    put_figure(out, "utilization", grade->utilization);
    put_figure(out, "kops", grade->kops);
    put_figure(out, "spread", grade->spread);
    put_truth(out, "noisy", grade->noisy);
    put_figure(out, "accesses_per_op", grade->accesses_per_op);
    put_count(out, "valid_traces", grade->valid_traces);
    put_count(out, "traces", class->experiment.suite.count);
    put_text(out, "error", grade->error);
    put_text(out, "notes", grade->notes);
    fputc('}', out);
}

void write_grades_json(FILE *out, const class_t *class) {
    open_document(out);
    put_text(out, "class", class->folder);
    put_text(out, "edition", class->rules.edition->name);
    put_count(out, "bits", (uint64_t) class->rules.bits);
    put_truth(out, "checkpoint", class->checkpoint);
    put_real(out, "reference_kops", class->reference.kops > 0, class->reference.kops);
    fputs(", \"submissions\": [", out);
    size_t written = 0;
    for (size_t i = 0; i < class->paths.count; i++) {
        if (class->grades[i].status == GRADE_PENDING)
            continue;
        fputs(written++ > 0 ? ",\n  " : "\n  ", out);
        put_grade(out, class, i);
    }
    fputs("]", out);
    put_truth(out, "complete", written == class->paths.count);
    fputs("}\n", out);
}
