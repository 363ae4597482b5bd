/* One replay puts many questions to the checker, and puts the heap back after each. If the checker
 * ends the process, that is its reply, and another replay goes on from the next question. */
#include "driver/audit/hearing.h"

#include <signal.h>

#include "driver/audit/rig.h"

enum {
    /* A checker is in an endless loop if it makes more accesses than this on a healthy heap, */
    MOST_HEALTHY_ACCESSES = 4 << 20,
    /* or far more on a damaged heap than it did on any healthy one. */
    ENDLESS_FACTOR = 10,
    ENDLESS_MARGIN = 5000,

    MOST_HANGS = 4, /* on one workload's healthy heaps, since each takes long */
    MOST_PRINTED = 64 << 20,
};

/* For a loop that makes no access, once the checker is known to have one. */
static const double IMPATIENT_SECONDS = 0.005;

typedef struct {
    size_t step;
    const heap_damage_t *damage; /* or NULL */
    reply_t *reply;
} question_t;

typedef struct {
    reply_kind_t kind;
    bool changed_heap;
    off_t from, to; /* in the transcript */
} minute_t;

/* The allocator's process fills these in, so they hold no pointers. */
typedef struct {
    size_t next;               /* question */
    bool is_asking;            /* that one */
    uint64_t healthy_accesses; /* the most so far */
    minute_t items[];          /* one for each question */
} minutes_t;

/* The questions on one workload: for each step, the healthy heap and then its damages. */
typedef struct {
    question_t *questions;
    size_t count;
    minutes_t *minutes; /* shared */
    FILE *transcript;
    bool is_impatient;
} session_t;

static bool is_due(const session_t *session, size_t step) {
    const size_t next = session->minutes->next;
    return next < session->count && session->questions[next].step == step;
}

/* ---- In the allocator's process ---- */

static uint64_t access_limit(const minutes_t *minutes, const question_t *question) {
    if (question->damage == NULL)
        return MOST_HEALTHY_ACCESSES;
    return ENDLESS_FACTOR * minutes->healthy_accesses + ENDLESS_MARGIN;
}

static void ask(minutes_t *minutes, const question_t *question) {
    if (question->damage != NULL && !rig_damage(question->damage))
        return;
    minute_t *minute = &minutes->items[minutes->next];
    sandbox_drop_output(false);
    minute->from = lseek(STDOUT_FILENO, 0, SEEK_CUR);
    rig_limit_accesses(access_limit(minutes, question));
    minutes->is_asking = true;
    minute->kind = rig_check() ? REPLY_PASSED : REPLY_OBJECTED;
    minutes->is_asking = false;
    fflush(NULL);
    minute->to = lseek(STDOUT_FILENO, 0, SEEK_CUR);
    sandbox_drop_output(true);
    minute->changed_heap = rig_restore();
    if (question->damage == NULL)
        minutes->healthy_accesses = max_u64(minutes->healthy_accesses, rig_accesses());
}

/* In the older labs, the checker's first reply shows what it returns for a good heap. So each
 * replay starts with the same one. */
static bool is_first_passed(const session_t *session, size_t step) {
    for (size_t i = 0; i < session->minutes->next; i++)
        if (session->minutes->items[i].kind == REPLY_PASSED)
            return session->questions[i].step == step;
    return false;
}

static void ask_what_is_due(void *context, size_t step) {
    const session_t *session = context;
    if (is_first_passed(session, step)) {
        rig_check();
        rig_restore();
    }
    for (minutes_t *minutes = session->minutes; is_due(session, step); minutes->next++)
        ask(minutes, &session->questions[minutes->next]);
    rig_limit_accesses(UINT64_MAX);
}

/* ---- In the driver's process ---- */

/* assert aborts, and __builtin_trap raises one of the other two. */
static reply_kind_t reply_by_dying(const failure_t *death) {
    const bool is_meant = death->code == SIGABRT || death->code == SIGILL || death->code == SIGTRAP;
    if (death->kind == FAIL_EXIT || (death->kind == FAIL_CRASH && is_meant))
        return REPLY_QUIT;
    return REPLY_BROKE_DOWN;
}

/* If it cannot get through a healthy heap, there is no use in asking about that heap's damages. */
static void note_death(session_t *session, const failure_t *death) {
    minutes_t *minutes = session->minutes;
    const question_t *question = &session->questions[minutes->next];
    minutes->items[minutes->next].kind = reply_by_dying(death);
    minutes->items[minutes->next].to = lseek(fileno(session->transcript), 0, SEEK_CUR);
    minutes->is_asking = false;
    minutes->next++;
    while (question->damage == NULL && is_due(session, question->step))
        minutes->next++;
}

static bool died_in_checker(const session_t *session) {
    return session->minutes->is_asking && session->minutes->next < session->count;
}

/* A slow machine may need longer than IMPATIENT_SECONDS just to get to the question. */
static failure_t replay(session_t *session, rig_t rig) {
    settings_t settings = *rig.settings;
    const double patience = settings.limits.hang_seconds;
    settings.limits.transcript = session->transcript;
    settings.limits.caps.file_size = MOST_PRINTED;
    rig.settings = &settings;
    if (session->is_impatient) {
        settings.limits.hang_seconds = IMPATIENT_SECONDS;
        const failure_t death = rig_run(&rig);
        if (died_in_checker(session))
            return death;
        settings.limits.hang_seconds = patience;
    }
    const failure_t death = rig_run(&rig);
    const bool was_stopped_by_clock = death.kind == FAIL_HANG && death.time_limit != 0;
    session->is_impatient |= was_stopped_by_clock;
    return death;
}

static void put_questions(session_t *session, const rig_t *rig) {
    size_t hangs = 0;
    while (session->minutes->next < session->count && hangs < MOST_HANGS) {
        const failure_t death = replay(session, *rig);
        if (!died_in_checker(session))
            return;
        if (death.kind == FAIL_HANG && session->questions[session->minutes->next].damage == NULL)
            hangs++;
        note_death(session, &death);
    }
}

static char *read_printed(FILE *transcript, const minute_t *minute) {
    if (minute->from < 0 || minute->to <= minute->from || minute->to > MOST_PRINTED)
        return NULL;
    const size_t length = (size_t)(minute->to - minute->from);
    char *text = allocate(length + 1, 1);
    if (pread(fileno(transcript), text, length, minute->from) < 0)
        die("cannot read what the checker printed: %s", strerror(errno));
    return text;
}

static void copy_replies(const session_t *session) {
    for (size_t i = 0; i < session->count; i++) {
        const minute_t *minute = &session->minutes->items[i];
        *session->questions[i].reply = (reply_t){
            .kind = minute->kind,
            .changed_heap = minute->changed_heap,
            .printed = read_printed(session->transcript, minute),
        };
    }
}

static size_t bytes_of_minutes(const session_t *session) {
    return sizeof(minutes_t) + session->count * sizeof(minute_t);
}

static session_t session_open(hearing_t *hearing, const damages_t *damages, size_t exercise) {
    session_t session = {.transcript = open_scratch_file()};
    for (size_t step = 0; step < STEP_COUNT; step++) {
        APPEND(session.questions, session.count,
               (question_t){.step = step, .reply = &hearing->healthy[exercise][step]});
        for (size_t i = 0; i < damages->count; i++) {
            const heap_damage_t *damage = &damages->items[i];
            if (damage->exercise == exercise && damage->step == step)
                APPEND(session.questions, session.count,
                       (question_t){.step = step, .damage = damage, .reply = &hearing->damaged[i]});
        }
    }
    session.minutes = shared_allocate(bytes_of_minutes(&session));
    return session;
}

static void session_close(session_t *session) {
    shared_free(session->minutes, bytes_of_minutes(session));
    fclose(session->transcript);
    free(session->questions);
}

hearing_t *hear_checker(const subject_t *subject, const specimen_t *specimen,
                        const damages_t *damages) {
    hearing_t *hearing = allocate(1, sizeof *hearing);
    hearing->damaged = allocate(damages->count, sizeof(reply_t));
    hearing->damage_count = damages->count;
    bool is_impatient = false;
    for (size_t exercise = 0; exercise < WORKLOAD_COUNT; exercise++) {
        session_t session = session_open(hearing, damages, exercise);
        session.is_impatient = is_impatient;
        const rig_t rig = {
            .specimen = specimen,
            .trace = subject->exercises[exercise].workload.opening,
            .settings = &subject->settings,
            .pause = ask_what_is_due,
            .context = &session,
        };
        put_questions(&session, &rig);
        copy_replies(&session);
        is_impatient = session.is_impatient;
        session_close(&session);
    }
    return hearing;
}

void hearing_destroy(hearing_t *hearing) {
    for (size_t exercise = 0; exercise < WORKLOAD_COUNT; exercise++)
        for (size_t step = 0; step < STEP_COUNT; step++)
            free(hearing->healthy[exercise][step].printed);
    for (size_t i = 0; i < hearing->damage_count; i++)
        free(hearing->damaged[i].printed);
    free(hearing->damaged);
    free(hearing);
}
