#include "driver/output/why_text.h"

#include "driver/output/score_lines.h"
#include "driver/output/wrap.h"
#include "support/escape.h"

enum {
    MOST_LINES = 112, /* notices on standard error add a few */
    REASON_INDENT = 3,
    LABEL_INDENT = 2,
    FACT_INDENT = 19,
};

/* ---- The findings. Each printer returns how many lines it took. ---- */

static size_t print_blank_line(void) {
    printf("\n");
    return 1;
}

static size_t print_blame(const explanation_t *explanation) {
    if (explanation->blame_count == 0)
        return 0;
    printf("Where to look:\n");
    size_t lines = 1;
    for (size_t i = 0; i < explanation->blame_count; i++) {
        const blamed_t *blamed = &explanation->blame[i];
        SCOPED char *line = format("%zu. %s", i + 1, blamed->quote);
        SCOPED char *reason = format("%s.", blamed->reason);
        put_plain(stdout, line);
        printf("\n%*s", REASON_INDENT, "");
        lines += 1 + print_wrapped(reason, REASON_INDENT);
    }
    return lines + print_blank_line();
}

static size_t print_conclusion(const explanation_t *explanation) {
    SCOPED char *conclusion =
        format("%s %s.", certainty_opening(explanation->certainty), explanation->conclusion);
    size_t lines = print_wrapped(conclusion, 0);
    if (explanation->facts.count > 0)
        lines += print_blank_line();
    for (size_t i = 0; i < explanation->facts.count; i++) {
        printf("%*s%-*s", LABEL_INDENT, "", FACT_INDENT - LABEL_INDENT,
               explanation->labels.items[i]);
        lines += print_wrapped(explanation->facts.items[i], FACT_INDENT);
    }
    return lines + print_blank_line();
}

static size_t count_lines(const char *text) {
    size_t lines = 1;
    for (; *text != '\0'; text++)
        if (*text == '\n')
            lines++;
    return lines;
}

static size_t print_trace(const explanation_t *explanation) {
    const trace_t *trace = explanation->trace;
    SCOPED char *subject =
        explanation->saved ? format("%s now holds", trace->path) : format("it has");
    SCOPED char *text =
        format("The trace: %s %s operation%s, %s.", subject, with_commas(trace->op_count).text,
               plural(trace->op_count), explanation->origin);
    const size_t lines = print_wrapped(text, 0);
    printf("%s\n", explanation->failure);
    return lines + count_lines(explanation->failure);
}

/* ---- The story ---- */

enum { MANY_ROWS = 24, SOME_ROWS = 12, FEW_ROWS = 3 };

/* What gets printed when there is no room for everything. */
typedef struct {
    size_t key_rows, other_rows; /* in each step */
    size_t first_step;           /* earlier ones are left out, unless they are key steps */
} budget_t;

static bool is_shown(const explanation_t *explanation, size_t step, budget_t budget) {
    return explanation->steps[step].is_key || step >= budget.first_step;
}

static size_t rows_allowed(const story_step_t *step, budget_t budget) {
    return min_u64(step->row_count, step->is_key ? budget.key_rows : budget.other_rows);
}

static size_t lines_needed(const explanation_t *explanation, budget_t budget) {
    size_t lines = 0;
    for (size_t i = 0; i < explanation->step_count; i++) {
        const story_step_t *step = &explanation->steps[i];
        if (!is_shown(explanation, i, budget))
            continue;
        const size_t rows = rows_allowed(step, budget);
        lines += 1 + rows;
        if (rows < step->row_count) /* a line says so */
            lines++;
    }
    return lines;
}

/* The least telling rows go first: those of ordinary calls, then early calls altogether. False if
 * there is nothing more to cut. */
static bool tighten(budget_t *budget, size_t step_count) {
    const bool cuts_key_rows = budget->other_rows <= FEW_ROWS && budget->key_rows > SOME_ROWS;
    if (budget->other_rows > 0 && !cuts_key_rows)
        budget->other_rows--;
    else if (budget->first_step < step_count && !cuts_key_rows)
        budget->first_step++;
    else if (budget->key_rows > FEW_ROWS)
        budget->key_rows--;
    else
        return false;
    return true;
}

static budget_t budget_for(const explanation_t *explanation, size_t room) {
    budget_t budget = {.key_rows = MANY_ROWS, .other_rows = SOME_ROWS};
    while (lines_needed(explanation, budget) > room)
        if (!tighten(&budget, explanation->step_count))
            break;
    return budget;
}

static void print_row(const story_row_t *row) {
    printf(" %s  %-14s ", row->is_suspect ? "=>" : "  ", row->word);
    if (row->before != NULL)
        printf("%11s -> ", row->before);
    else
        printf("%11s as ", "is read");
    printf("%-11s  %s\n", row->after, row->code);
}

/* The suspect's rows get room first, and then a call's last ones, which are what it left. */
static void print_step(const story_step_t *step, size_t allowed) {
    printf("%s%s%s\n", step->title, *step->outcome != '\0' ? ": " : "", step->outcome);
    size_t hidden = step->row_count - allowed;
    if (hidden > 0)
        printf("     (%zu%s step%s not shown)\n", hidden, allowed > 0 ? " earlier" : "",
               plural(hidden));
    for (size_t i = 0; i < step->row_count; i++) {
        if (hidden > 0 && !step->rows[i].is_suspect)
            hidden--;
        else
            print_row(&step->rows[i]);
    }
}

static void print_story(const explanation_t *explanation, size_t lines_taken) {
    lines_taken += print_blank_line();
    lines_taken += print_wrapped(
        "The story: each word that the allocator wrote, its old and new values, and the line that "
        "wrote it (\"<\" is \"called from\"). heap+N is N bytes from the heap's start, and => "
        "marks the suspect.",
        0);
    lines_taken++; /* for the note on earlier calls */
    const budget_t budget = budget_for(explanation, MOST_LINES - min_u64(lines_taken, MOST_LINES));
    if (budget.first_step > 0)
        printf("(some earlier calls are not shown)\n");
    for (size_t i = 0; i < explanation->step_count; i++)
        if (is_shown(explanation, i, budget))
            print_step(&explanation->steps[i], rows_allowed(&explanation->steps[i], budget));
}

/* ---- The whole ---- */

static void print_explanation(const explanation_t *explanation) {
    size_t lines = print_blame(explanation);
    lines += print_conclusion(explanation);
    lines += print_trace(explanation);
    if (explanation->step_count > 0)
        print_story(explanation, lines);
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
