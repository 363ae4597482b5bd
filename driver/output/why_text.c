#include "driver/output/text.h"

#include "support/escape.h"

enum { LABEL_WIDTH = 19, MOST_LINES = 112 /* notices on standard error add a few */ };

static size_t lines_printed;

static void print_paragraph(char *text) {
    lines_printed += lines_printed > 0 && putchar('\n');
    lines_printed += print_wrapped(text, 0);
    free(text);
}

static void print_blame(const explanation_t *explanation) {
    lines_printed = explanation->blame_count > 0 && puts("Where to look:");
    for (size_t i = 0; i < explanation->blame_count; i++) {
        const blamed_t *blamed = &explanation->blame[i];
        SCOPED char *line = format("%zu. %s", i + 1, blamed->quote);
        SCOPED char *reason = format("%s.", blamed->reason);
        put_plain(stdout, line);
        printf("\n   ");
        lines_printed += 1 + print_wrapped(reason, 3);
    }
}

static void print_conclusion(const explanation_t *explanation) {
    print_paragraph(
        format("%s %s.", certainty_opening(explanation->certainty), explanation->conclusion));
    lines_printed += explanation->facts.count > 0 && putchar('\n');
    for (size_t i = 0; i < explanation->facts.count; i++) {
        printf("  %-*s", LABEL_WIDTH - 2, explanation->labels.items[i]);
        lines_printed += print_wrapped(explanation->facts.items[i], LABEL_WIDTH);
    }
}

/* ---- The story ---- */

/* What gets printed when there is no room for everything. */
typedef struct {
    size_t key_rows, other_rows; /* in each step */
    size_t first_step;           /* earlier ones are left out, unless they are key steps */
} budget_t;

static size_t rows_allowed(const story_step_t *step, budget_t budget) {
    return min_u64(step->row_count, step->is_key ? budget.key_rows : budget.other_rows);
}

static size_t lines_needed(const explanation_t *explanation, budget_t budget) {
    size_t lines = 0;
    for (size_t i = 0; i < explanation->step_count; i++) {
        const story_step_t *step = &explanation->steps[i];
        if (step->is_key || i >= budget.first_step)
            lines +=
                1 + rows_allowed(step, budget) + (rows_allowed(step, budget) < step->row_count);
    }
    return lines;
}

static budget_t budget_for(const explanation_t *explanation, size_t room) {
    budget_t budget = {.key_rows = 24, .other_rows = 12};
    /* The least telling rows go first: those of ordinary calls, then early calls altogether. */
    while (lines_needed(explanation, budget) > room && budget.other_rows > 3)
        budget.other_rows--;
    while (lines_needed(explanation, budget) > room && budget.key_rows > 12)
        budget.key_rows--;
    while (lines_needed(explanation, budget) > room && budget.other_rows > 0)
        budget.other_rows--;
    while (lines_needed(explanation, budget) > room && budget.first_step < explanation->step_count)
        budget.first_step++;
    while (lines_needed(explanation, budget) > room && budget.key_rows > 3)
        budget.key_rows--;
    return budget;
}

/* The suspect's rows get room first, and then a call's last ones, which are what it left. */
static void print_step(const story_step_t *step, size_t allowed) {
    printf("%s%s%s\n", step->title, *step->outcome != '\0' ? ": " : "", step->outcome);
    size_t hidden = step->row_count - allowed;
    if (hidden > 0)
        printf("     (%zu%s step%s not shown)\n", hidden, allowed > 0 ? " earlier" : "",
               plural(hidden));
    for (const story_row_t *row = step->rows; row < step->rows + step->row_count; row++) {
        if (hidden > 0 && !row->is_suspect) {
            hidden--;
            continue;
        }
        printf(" %s  %-14s %11s %s %-11s  %s\n", row->is_suspect ? "=>" : "  ", row->word,
               row->before != NULL ? row->before : "is read", row->before != NULL ? "->" : "as",
               row->after, row->code);
    }
}

static void print_explanation(const explanation_t *explanation) {
    const bool trace_saved = explanation->saved;
    print_blame(explanation);
    print_conclusion(explanation);
    const size_t ops = explanation->trace->op_count;
    print_paragraph(format("The trace: %s%s %s operation%s, %s.",
                           trace_saved ? explanation->trace->path : "",
                           trace_saved ? " now holds" : "it has", with_commas(ops).text,
                           plural(ops), explanation->origin));
    printf("%s\n", explanation->failure);
    for (const char *at = explanation->failure; at != NULL; at = strchr(at + 1, '\n'))
        lines_printed++;
    if (explanation->step_count == 0)
        return;
    print_paragraph(format("The story: each word that the allocator wrote, its old and new values, "
                           "and the line that wrote it (\"<\" is \"called from\"). heap+N is N "
                           "bytes from the heap's start, and => marks the suspect."));
    const budget_t budget =
        budget_for(explanation, MOST_LINES - min_u64(lines_printed + 1, MOST_LINES));
    if (budget.first_step > 0)
        printf("(some earlier calls are not shown)\n");
    for (size_t i = 0; i < explanation->step_count; i++)
        if (explanation->steps[i].is_key || i >= budget.first_step)
            print_step(&explanation->steps[i], rows_allowed(&explanation->steps[i], budget));
}

void print_causes(const style_t *style, const outcome_t *outcome) {
    for (size_t i = 0; i < outcome->count; i++) {
        const entry_t *entry = &outcome->entries[i];
        const char *name = entry->run->allocator->name;
        if (style->several && entry->why != NULL)
            printf("%sWhy %s fails:\n", i > 0 ? "\n" : "", name);
        if (entry->why != NULL)
            print_explanation(entry->why);
        else if (!run_is_valid(entry->run))
            print_remarks(entry);
        else
            printf("%s passes every trace, so there is nothing to explain. reptool fuzz looks "
                   "further.\n",
                   name);
    }
}
