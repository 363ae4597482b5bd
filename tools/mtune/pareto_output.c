#include "tools/mtune/pareto_output.h"

#include "driver/output/comparison_text.h"
#include "driver/output/score_lines.h"
#include "support/escape.h"
#include "support/output.h"

static void print_figures(figures_t figures) {
    print_figure(9, 2, if_known(figures.utilization > 0, 100 * figures.utilization), "%");
    print_figure(8, 0, if_known(figures.kops > 0, figures.kops), "");
}

static void print_point(const char *mark, const point_t *point) {
    printf("%3s", mark);
    print_figures(point->searched);
    print_figures(point->held_out);
    printf("  %s\n", point->label);
}

static void print_gains(const sweep_t *sweep) {
    const point_t *point = next_on_front(sweep, next_on_front(sweep, NULL));
    if (point != NULL)
        printf("\nEach point against the one before it, timed in turns:\n");
    for (size_t number = 2; point != NULL; number++) {
        SCOPED char *speed = describe_speed(point->gain);
        printf("%3zu  %s", number, speed);
        if (verdict_of(point->gain) != SPEED_FASTER)
            printf(", so prefer %zu", number - 1);
        printf("\n");
        point = next_on_front(sweep, point);
    }
}

void print_front(const sweep_t *sweep) {
    size_t left_out = 0;
    for (size_t i = 0; i < sweep->point_count; i++)
        if (sweep->points[i].problem != NULL)
            left_out++;
    printf("Tried %zu setting%s%s, of which %zu left out. Searched on %zu trace%s, and held out "
           "%zu.\n\n",
           sweep->point_count, plural(sweep->point_count),
           sweep->exhausted ? " (all there are)" : "", left_out, sweep->searched.count,
           plural(sweep->searched.count), sweep->held_out.count);
    printf("The Pareto front, measured again:\n%22s %18s\n%13s %8s %9s %8s  flags\n", "searched",
           "held out", "util", "Kops/s", "util", "Kops/s");
    const point_t *point = next_on_front(sweep, NULL);
    for (uint64_t number = 1; point != NULL; number++) {
        print_point(with_commas(number).text, point);
        point = next_on_front(sweep, point);
    }
    printf("For comparison:\n");
    if (sweep->points[0].finalist && !sweep->points[0].on_front)
        print_point("", &sweep->points[0]);
    for (size_t i = 0; i < sweep->peer_count; i++)
        print_point("", &sweep->peers[i]);
    print_gains(sweep);
}

/* A field is left empty if its figure is not known. */
static void put_figures(FILE *out, figures_t figures) {
    fputc(',', out);
    if (figures.utilization > 0)
        fprintf(out, "%.6f", figures.utilization);
    fputc(',', out);
    if (figures.kops > 0)
        fprintf(out, "%.0f", figures.kops);
}

static void put_row(FILE *out, const char *role, const point_t *point) {
    const figures_t unknown = {0};
    fputs(role, out);
    put_figures(out, point->problem == NULL ? point->searched : unknown);
    put_figures(out, point->problem == NULL ? point->held_out : unknown);
    fputc(',', out);
    /* A blank, unlike put_csv's apostrophe, leaves the flags ready to paste into a command. */
    SCOPED char *flags = format("%s%s", *point->label == '-' ? " " : "", point->label);
    put_csv(out, flags);
    fputc(',', out);
    put_csv(out, point->problem != NULL ? point->problem : "");
    fputc('\n', out);
}

static const char *role_of(const point_t *point) {
    if (point->problem != NULL)
        return "failed";
    if (point->on_front)
        return "front";
    return point->finalist ? "finalist" : "tried";
}

void write_csv(const sweep_t *sweep, const char *path) {
    output_t output = output_open(path);
    fputs("role,utilization,kops,held_out_utilization,held_out_kops,flags,problem\n",
          output.stream);
    for (size_t i = 0; i < sweep->point_count; i++)
        put_row(output.stream, role_of(&sweep->points[i]), &sweep->points[i]);
    for (size_t i = 0; i < sweep->peer_count; i++)
        put_row(output.stream, "peer", &sweep->peers[i]);
    output_close(&output);
}
