/* A sweep's results, as text, CSV and an SVG plot. */

#include "driver/output/text.h"
#include "support/escape.h"
#include "support/output.h"
#include "tools/mtune/sweep.h"

enum {
    WIDTH = 820,
    LEFT = 80,
    RIGHT = 700,
    TOP = 40,
    BOTTOM = 400,
    KEY_TOP = 470,
    KEY_LINE = 18,
    TICKS = 5
};

/* The point of the front that follows `after`, in order of falling utilization; or NULL. */
static const point_t *next_on_front(const sweep_t *sweep, const point_t *after) {
    const point_t *next = NULL;
    for (const point_t *point = sweep->points; point < sweep->points + sweep->point_count; point++)
        if (point->on_front && (after == NULL || point->searched.kops > after->searched.kops) &&
            (next == NULL || point->searched.kops < next->searched.kops))
            next = point;
    return next;
}

static void print_point(const char *mark, const point_t *point) {
    printf("%3s", mark);
    const figures_t both[] = {point->searched, point->held_out};
    for (const figures_t *each = both; each < both + COUNT_OF(both); each++) {
        print_figure(9, 2, if_known(each->utilization > 0, 100 * each->utilization), "%");
        print_figure(8, 0, if_known(each->kops > 0, each->kops), "");
    }
    printf("  %s\n", point->label);
}

void print_front(const sweep_t *sweep) {
    size_t left_out = 0;
    for (size_t i = 0; i < sweep->point_count; i++)
        left_out += sweep->points[i].problem != NULL;
    printf("Tried %zu setting%s%s, of which %zu left out. Searched on %zu trace%s, and held out "
           "%zu.\n\n",
           sweep->point_count, plural(sweep->point_count),
           sweep->exhausted ? " (all there are)" : "", left_out, sweep->searched.count,
           plural(sweep->searched.count), sweep->held_out.count);
    printf("The Pareto front, measured again:\n%22s %18s\n%13s %8s %9s %8s  flags\n", "searched",
           "held out", "util", "Kops/s", "util", "Kops/s");
    uint64_t number = 0;
    for (const point_t *point = NULL; (point = next_on_front(sweep, point)) != NULL;)
        print_point(with_commas(++number).text, point);
    printf("For comparison:\n");
    if (sweep->points[0].finalist && !sweep->points[0].on_front)
        print_point("", &sweep->points[0]);
    for (size_t i = 0; i < sweep->peer_count; i++)
        print_point("", &sweep->peers[i]);
}

static void put_row(FILE *out, const char *role, const point_t *point) {
    const figures_t both[] = {point->searched, point->held_out};
    fputs(role, out);
    for (size_t i = 0; i < COUNT_OF(both); i++) {
        const bool known = point->problem == NULL;
        fprintf(out, known && both[i].utilization > 0 ? ",%.6f" : ",", both[i].utilization);
        fprintf(out, known && both[i].kops > 0 ? ",%.0f" : ",", both[i].kops);
    }
    fputc(',', out);
    /* A blank, unlike put_csv's apostrophe, leaves the flags ready to paste into a command. */
    SCOPED char *flags = format("%s%s", *point->label == '-' ? " " : "", point->label);
    put_csv(out, flags);
    fputc(',', out);
    put_csv(out, point->problem != NULL ? point->problem : "");
    fputc('\n', out);
}

void write_csv(const sweep_t *sweep, const char *path) {
    output_t output = output_open(path);
    fputs("role,utilization,kops,held_out_utilization,held_out_kops,flags,problem\n",
          output.stream);
    for (const point_t *point = sweep->points; point < sweep->points + sweep->point_count; point++)
        put_row(output.stream,
                point->problem != NULL ? "failed"
                : point->on_front      ? "front"
                : point->finalist      ? "finalist"
                                       : "tried",
                point);
    for (size_t i = 0; i < sweep->peer_count; i++)
        put_row(output.stream, "peer", &sweep->peers[i]);
    output_close(&output);
}

typedef struct {
    FILE *out;
    double least, most; /* utilization */
    double fastest;
} plot_t;

static double x_of(const plot_t *plot, double utilization) {
    return LEFT + (utilization - plot->least) / (plot->most - plot->least) * (RIGHT - LEFT);
}

static double y_of(const plot_t *plot, double kops) {
    return BOTTOM - kops / plot->fastest * (BOTTOM - TOP);
}

/* The smallest of 1, 2 or 5 times a power of ten that is at least `value`. */
static double round_step(double value) {
    const double power = pow(10, floor(log10(value)));
    return power * (value <= power ? 1 : value <= 2 * power ? 2 : value <= 5 * power ? 5 : 10);
}

static plot_t draw_axes(const sweep_t *sweep, FILE *out) {
    plot_t plot = {out, 1, 0, 1};
    for (const point_t *point = sweep->points; point < sweep->points + sweep->point_count;
         point++) {
        if (point->problem != NULL)
            continue;
        plot.least = fmin(plot.least, point->searched.utilization - 0.002);
        plot.most = fmax(plot.most, point->searched.utilization + 0.002);
        plot.fastest = fmax(plot.fastest, 1.05 * point->searched.kops);
    }
    for (size_t i = 0; i < sweep->peer_count; i++)
        plot.fastest = fmax(plot.fastest, 1.05 * sweep->peers[i].searched.kops);
    const double across = round_step((plot.most - plot.least) / TICKS / 2);
    for (int i = (int)ceil(plot.least / across); i * across <= plot.most; i++)
        fprintf(out,
                "<path class='grid' d='M%.1f %dV%d'/><text x='%.1f' y='%d' "
                "text-anchor='middle'>%g%%</text>\n",
                x_of(&plot, i * across), TOP, BOTTOM, x_of(&plot, i * across), BOTTOM + 18,
                100 * i * across);
    const double up = round_step(plot.fastest / TICKS / 2);
    for (int i = 0; i * up <= plot.fastest; i++)
        fprintf(out,
                "<path class='grid' d='M%d %.1fH%d'/><text x='%d' y='%.1f' "
                "text-anchor='end'>%s</text>\n",
                LEFT, y_of(&plot, i * up), RIGHT, LEFT - 6, y_of(&plot, i * up) + 4,
                with_commas((uint64_t)(i * up)).text);
    fprintf(out,
            "<text x='%d' y='%d' text-anchor='middle'>Utilization</text><text x='%d' y='%d' "
            "text-anchor='end'>Kops/s</text>\n",
            (LEFT + RIGHT) / 2, BOTTOM + 40, LEFT - 6, TOP - 14);
    return plot;
}

static void draw_dot(const plot_t *plot, const point_t *point) {
    fprintf(plot->out, "<circle class='%s' cx='%.1f' cy='%.1f' r='%d'><title>",
            point->on_front ? "front" : "tried", x_of(plot, point->searched.utilization),
            y_of(plot, point->searched.kops), point->on_front ? 5 : 3);
    put_xml(plot->out, point->label);
    fputs("</title></circle>\n", plot->out);
}

/* A peer has no utilization, because it does not run on memlib. So it is a line. */
static void draw_peer(const plot_t *plot, const point_t *peer) {
    const double y = y_of(plot, peer->searched.kops);
    fprintf(plot->out, "<path class='peer' d='M%d %.1fH%d'/><text x='%d' y='%.1f'>%s</text>\n",
            LEFT, y, RIGHT, RIGHT + 6, y + 4, peer->label);
}

void write_plot(const sweep_t *sweep, const char *path) {
    int count = 0;
    for (const point_t *point = NULL; (point = next_on_front(sweep, point)) != NULL;)
        count++;
    output_t output = output_open(path);
    FILE *out = output.stream;
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' "
            "font-size='12'>\n"
            "<style>path{fill:none}.grid{stroke:#e2e6ec}.peer{stroke:#b9770e;stroke-dasharray:5 4}"
            ".tried{fill:#a9b2c0}.front{fill:#2f6fd0}.line{stroke:#2f6fd0}</style>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, KEY_TOP + count * KEY_LINE);
    const plot_t plot = draw_axes(sweep, out);
    for (size_t i = 0; i < sweep->peer_count; i++)
        draw_peer(&plot, &sweep->peers[i]);
    for (size_t i = 0; i < sweep->point_count; i++)
        if (sweep->points[i].problem == NULL)
            draw_dot(&plot, &sweep->points[i]);
    int number = 0;
    for (const point_t *point = next_on_front(sweep, NULL), *next; point != NULL; point = next) {
        const double x = x_of(&plot, point->searched.utilization);
        const double y = y_of(&plot, point->searched.kops);
        if ((next = next_on_front(sweep, point)) != NULL)
            fprintf(out, "<path class='line' d='M%.1f %.1fL%.1f %.1f'/>", x, y,
                    x_of(&plot, next->searched.utilization), y_of(&plot, next->searched.kops));
        number++;
        fprintf(out,
                "<text x='%.1f' y='%.1f'>%d</text><text x='8' y='%d' font-size='8'>%d: ", x + 7,
                y - 6, number, KEY_TOP + (number - 1) * KEY_LINE, number);
        put_xml(out, point->label);
        fputs("</text>\n", out);
    }
    fputs("</svg>\n", out);
    output_close(&output);
}
