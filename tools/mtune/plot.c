#include "tools/mtune/plot.h"

#include "support/escape.h"
#include "support/output.h"

/* In pixels. */
enum {
    WIDTH = 820,
    LEFT = 80,
    RIGHT = 700,
    TOP = 40,
    BOTTOM = 400,
    KEY_TOP = 470,
    KEY_LINE = 18,
    LABEL_GAP = 6,
    HALF_LETTER = 4, /* from a label's middle down to its baseline */
    FRONT_RADIUS = 5,
    TRIED_RADIUS = 3,
};

enum { MOST_TICKS = 10 };

/* The axes reach a little beyond the points. */
static const double UTILIZATION_MARGIN = 0.002;
static const double SPEED_HEADROOM = 1.05;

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
    static const double factors[] = {1, 2, 5};
    for (size_t i = 0; i < COUNT_OF(factors); i++)
        if (value <= factors[i] * power)
            return factors[i] * power;
    return 10 * power;
}

static plot_t plot_for(const sweep_t *sweep, FILE *out) {
    plot_t plot = {.out = out, .least = 1, .most = 0, .fastest = 1};
    for (size_t i = 0; i < sweep->point_count; i++) {
        const point_t *point = &sweep->points[i];
        if (point->problem != NULL)
            continue;
        plot.least = fmin(plot.least, point->searched.utilization - UTILIZATION_MARGIN);
        plot.most = fmax(plot.most, point->searched.utilization + UTILIZATION_MARGIN);
        plot.fastest = fmax(plot.fastest, SPEED_HEADROOM * point->searched.kops);
    }
    for (size_t i = 0; i < sweep->peer_count; i++)
        plot.fastest = fmax(plot.fastest, SPEED_HEADROOM * sweep->peers[i].searched.kops);
    return plot;
}

static void draw_axes(const plot_t *plot) {
    const double across = round_step((plot->most - plot->least) / MOST_TICKS);
    for (int i = (int)ceil(plot->least / across); i * across <= plot->most; i++) {
        const double x = x_of(plot, i * across);
        fprintf(plot->out,
                "<path class='grid' d='M%.1f %dV%d'/><text x='%.1f' y='%d' "
                "text-anchor='middle'>%g%%</text>\n",
                x, TOP, BOTTOM, x, BOTTOM + 18, 100 * i * across);
    }
    const double up = round_step(plot->fastest / MOST_TICKS);
    for (int i = 0; i * up <= plot->fastest; i++) {
        const double y = y_of(plot, i * up);
        fprintf(plot->out,
                "<path class='grid' d='M%d %.1fH%d'/><text x='%d' y='%.1f' "
                "text-anchor='end'>%s</text>\n",
                LEFT, y, RIGHT, LEFT - LABEL_GAP, y + HALF_LETTER,
                with_commas((uint64_t)(i * up)).text);
    }
    fprintf(plot->out,
            "<text x='%d' y='%d' text-anchor='middle'>Utilization</text><text x='%d' y='%d' "
            "text-anchor='end'>Kops/s</text>\n",
            (LEFT + RIGHT) / 2, BOTTOM + 40, LEFT - LABEL_GAP, TOP - 14);
}

static void draw_dot(const plot_t *plot, const point_t *point) {
    fprintf(plot->out, "<circle class='%s' cx='%.1f' cy='%.1f' r='%d'><title>",
            point->on_front ? "front" : "tried", x_of(plot, point->searched.utilization),
            y_of(plot, point->searched.kops), point->on_front ? FRONT_RADIUS : TRIED_RADIUS);
    put_xml(plot->out, point->label);
    fputs("</title></circle>\n", plot->out);
}

/* A peer has no utilization, because it does not run on memlib. So it is a line. */
static void draw_peer(const plot_t *plot, const point_t *peer) {
    const double y = y_of(plot, peer->searched.kops);
    fprintf(plot->out, "<path class='peer' d='M%d %.1fH%d'/><text x='%d' y='%.1f'>%s</text>\n",
            LEFT, y, RIGHT, RIGHT + LABEL_GAP, y + HALF_LETTER, peer->label);
}

/* Joins its points, numbers them, and lists their flags in the key. */
static void draw_front(const plot_t *plot, const sweep_t *sweep) {
    const point_t *point = next_on_front(sweep, NULL);
    for (int number = 1; point != NULL; number++) {
        const point_t *next = next_on_front(sweep, point);
        const double x = x_of(plot, point->searched.utilization);
        const double y = y_of(plot, point->searched.kops);
        if (next != NULL)
            fprintf(plot->out, "<path class='line' d='M%.1f %.1fL%.1f %.1f'/>", x, y,
                    x_of(plot, next->searched.utilization), y_of(plot, next->searched.kops));
        fprintf(plot->out,
                "<text x='%.1f' y='%.1f'>%d</text><text x='8' y='%d' font-size='8'>%d: ", x + 7,
                y - LABEL_GAP, number, KEY_TOP + (number - 1) * KEY_LINE, number);
        put_xml(plot->out, point->label);
        fputs("</text>\n", plot->out);
        point = next;
    }
}

static int length_of_front(const sweep_t *sweep) {
    int count = 0;
    for (const point_t *point = next_on_front(sweep, NULL); point != NULL;
         point = next_on_front(sweep, point))
        count++;
    return count;
}

void write_plot(const sweep_t *sweep, const char *path) {
    output_t output = output_open(path);
    FILE *out = output.stream;
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' "
            "font-size='12'>\n"
            "<style>path{fill:none}.grid{stroke:#e2e6ec}.peer{stroke:#b9770e;stroke-dasharray:5 4}"
            ".tried{fill:#a9b2c0}.front{fill:#2f6fd0}.line{stroke:#2f6fd0}</style>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, KEY_TOP + length_of_front(sweep) * KEY_LINE);
    const plot_t plot = plot_for(sweep, out);
    draw_axes(&plot);
    for (size_t i = 0; i < sweep->peer_count; i++)
        draw_peer(&plot, &sweep->peers[i]);
    for (size_t i = 0; i < sweep->point_count; i++)
        if (sweep->points[i].problem == NULL)
            draw_dot(&plot, &sweep->points[i]);
    draw_front(&plot, sweep);
    fputs("</svg>\n", out);
    output_close(&output);
}
