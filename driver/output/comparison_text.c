#include "driver/output/comparison_text.h"

#include "driver/output/wrap.h"
#include "support/escape.h"

enum { INDENT = 4 };

/* Beyond this, a factor is easier to read than a percentage. */
static const double LARGE_RATIO = 2;

/* A change that is not zero is never printed as zero. */
static int decimals_for(double amount) {
    return fabs(amount) < 0.05 ? 2 : 1;
}

static label_t percent_from(double ratio) {
    const double percent = 100 * fabs(ratio - 1);
    label_t label;
    snprintf(label.text, sizeof label.text, "%.*f%%", percent < 1 ? decimals_for(percent) : 0,
             percent);
    return label;
}

char *describe_speed(interval_t speed) {
    const speed_verdict_t verdict = verdict_of(speed);
    if (isnan(speed.ratio))
        return copy_text("speed not compared");
    if (verdict == SPEED_UNCLEAR)
        return format("no difference in speed that this machine can show (-%s to +%s)",
                      percent_from(speed.low).text, percent_from(speed.high).text);
    if (effect_of(speed) > log(LARGE_RATIO))
        return format("%.3g times as fast (%.3g to %.3g)", speed.ratio, speed.low, speed.high);
    if (verdict == SPEED_FASTER)
        return format("%s faster (%s to %s)", percent_from(speed.ratio).text,
                      percent_from(speed.low).text, percent_from(speed.high).text);
    return format("%s slower (%s to %s)", percent_from(speed.ratio).text,
                  percent_from(speed.high).text, percent_from(speed.low).text);
}

char *describe_comparison(const comparison_t *comparison) {
    if (count_results(comparison->other, FAILED) > 0)
        return copy_text("not compared, since it fails");
    if (count_results(comparison->baseline, FAILED) > 0)
        return copy_text("it passes, and the baseline fails");
    char *text = describe_speed(comparison->speed);
    const double points = 100 * comparison->utilization_change;
    if (fabs(points) < 0.005)
        add_text(&text, ", and the same utilization");
    else if (!isnan(points))
        add_text(&text, ", and %.*f points %s utilization", decimals_for(points), fabs(points),
                 points > 0 ? "more" : "less");
    return text;
}

static void print_indented(const char *text) {
    printf("%*s", INDENT, "");
    print_wrapped(text, INDENT);
}

static void print_score_change(double change) {
    if (isnan(change))
        return;
    SCOPED char *text = copy_text("The score stays the same.");
    if (fabs(change) >= 0.05)
        replace_text(&text,
                     format("The score %s by %.1f.", change > 0 ? "rises" : "falls", fabs(change)));
    print_indented(text);
}

static char *in_points(double change) {
    return format("%+.1f points", 100 * change);
}

static char *as_speed(double logarithm) {
    const double ratio = exp(logarithm);
    if (fabs(logarithm) > log(LARGE_RATIO))
        return format("%.3g times", ratio);
    return format("%+.0f%%", 100 * (ratio - 1));
}

static void print_movers(const char *what, const movers_t *movers, char *(*word)(double change)) {
    if (movers->count == 0)
        return;
    SCOPED char *text = format("%s moved most on", what);
    for (size_t i = 0; i < movers->count; i++) {
        SCOPED char *change = word(movers->items[i].change);
        add_text(&text, " %s (%s)%s", base_name(movers->items[i].trace->path), change,
                 i + 1 < movers->count ? "," : ".");
    }
    print_indented(text);
}

void print_comparisons(const outcome_t *outcome) {
    printf("\nCompared with ");
    put_plain(stdout, outcome->entries[0].run->allocator->name);
    printf(":\n");
    for (size_t i = 0; i + 1 < outcome->count; i++) {
        const comparison_t *comparison = &outcome->comparisons[i];
        SCOPED char *sentence = describe_comparison(comparison);
        printf("  ");
        put_plain(stdout, comparison->other->allocator->name);
        printf(": %s.\n", sentence);
        print_score_change(comparison->score_change);
        print_movers("Utilization", &comparison->in_utilization, in_points);
        print_movers("Speed", &comparison->in_speed, as_speed);
    }
}
