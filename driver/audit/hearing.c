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

/* The allocator's process fills in the last four fields, so it holds no text. */
typedef struct {
    size_t step;
    const heap_damage_t *damage; /* or NULL */
    reply_t *reply;
    reply_kind_t kind;
    bool changed_heap;
    off_t from, to; /* in the transcript */
} question_t;

/* Shared with the allocator's process. */
typedef struct {
    const specimen_t *specimen;
    uint64_t healthy_accesses; /* the most so far */
    size_t next;
    bool is_asking; /* the next one */
    size_t count;
    question_t questions[]; /* for each step, the healthy heap and then its damages */
} session_t;

/* ---- In the allocator's process ---- */

static off_t transcript_length(void) {
    return lseek(STDOUT_FILENO, 0, SEEK_CUR);
}

static uint64_t access_limit(const session_t *session, const question_t *question) {
    if (question->damage == NULL)
        return MOST_HEALTHY_ACCESSES;
    return ENDLESS_FACTOR * session->healthy_accesses + ENDLESS_MARGIN;
}

static void ask(session_t *session, question_t *question) {
    if (question->damage != NULL && !rig_damage(question->damage))
        return;
    sandbox_heartbeat();
    sandbox_drop_output(false);
    question->from = transcript_length();
    rig_limit_accesses(access_limit(session, question));
    session->is_asking = true;
    question->kind = rig_check() ? REPLY_PASSED : REPLY_OBJECTED;
    session->is_asking = false;
    fflush(NULL);
    question->to = transcript_length();
    sandbox_drop_output(true);
    question->changed_heap = rig_restore();
    if (question->damage == NULL)
        session->healthy_accesses = max_u64(session->healthy_accesses, rig_accesses());
}

/* In the older labs, the checker's first reply shows what it returns for a good heap. So each
 * replay starts with the same one. */
static bool is_first_passed(const session_t *session, size_t step) {
    for (size_t i = 0; i < session->next; i++)
        if (session->questions[i].kind == REPLY_PASSED)
            return session->questions[i].step == step;
    return false;
}

static bool is_due(const session_t *session, size_t step) {
    return session->next < session->count && session->questions[session->next].step == step;
}

static void ask_what_is_due(void *context, size_t step) {
    session_t *session = context;
    if (is_first_passed(session, step)) {
        rig_check();
        rig_restore();
    }
    for (; is_due(session, step); session->next++)
        ask(session, &session->questions[session->next]);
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
static void note_death(session_t *session, const failure_t *death, FILE *transcript) {
    question_t *question = &session->questions[session->next++];
    question->kind = reply_by_dying(death);
    question->to = lseek(fileno(transcript), 0, SEEK_CUR);
    session->is_asking = false;
    while (question->damage == NULL && is_due(session, question->step))
        session->next++;
}

static char *read_printed(FILE *transcript, const question_t *question) {
    if (question->to <= question->from)
        return NULL;
    const size_t length = (size_t)(question->to - question->from);
    char *text = allocate(length + 1, 1);
    if (pread(fileno(transcript), text, length, question->from) < 0)
        die("cannot read what the checker printed: %s", strerror(errno));
    return text;
}

static void put_questions(session_t *session, const subject_t *subject, size_t exercise) {
    FILE *transcript = open_scratch_file();
    settings_t settings = subject->settings;
    settings.limits.transcript = transcript;
    settings.limits.caps.file_size = MOST_PRINTED;
    const rig_t rig = {
        .specimen = session->specimen,
        .trace = subject->exercises[exercise].workload.opening,
        .settings = &settings,
        .pause = ask_what_is_due,
        .context = session,
    };
    size_t hangs = 0;
    while (session->next < session->count && hangs < MOST_HANGS) {
        const failure_t death = rig_run(&rig);
        if (!session->is_asking)
            break;
        if (death.kind == FAIL_HANG && session->questions[session->next].damage == NULL)
            hangs++;
        note_death(session, &death, transcript);
    }
    for (size_t i = 0; i < session->count; i++) {
        const question_t *question = &session->questions[i];
        *question->reply = (reply_t){.kind = question->kind,
                                     .changed_heap = question->changed_heap,
                                     .printed = read_printed(transcript, question)};
    }
    fclose(transcript);
}

static void list_questions(session_t *session, hearing_t *hearing, const damages_t *damages,
                           size_t exercise) {
    for (size_t step = 0; step < STEP_COUNT; step++) {
        session->questions[session->count++] =
            (question_t){.step = step, .reply = &hearing->healthy[exercise][step]};
        for (size_t i = 0; i < damages->count; i++) {
            const heap_damage_t *damage = &damages->items[i];
            if (damage->exercise == exercise && damage->step == step)
                session->questions[session->count++] =
                    (question_t){.step = step, .damage = damage, .reply = &hearing->damaged[i]};
        }
    }
}

hearing_t *hear_checker(const subject_t *subject, const specimen_t *specimen,
                        const damages_t *damages) {
    hearing_t *hearing = allocate(1, sizeof *hearing);
    hearing->damaged = allocate(damages->count, sizeof(reply_t));
    hearing->damage_count = damages->count;
    const size_t bytes = sizeof(session_t) + (STEP_COUNT + damages->count) * sizeof(question_t);
    for (size_t exercise = 0; exercise < WORKLOAD_COUNT; exercise++) {
        session_t *session = shared_allocate(bytes);
        session->specimen = specimen;
        list_questions(session, hearing, damages, exercise);
        put_questions(session, subject, exercise);
        shared_free(session, bytes);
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
