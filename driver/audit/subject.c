#include "driver/audit/subject.h"

#include "driver/why/recording/recorder.h"

/* Other loops are stopped by a count of their accesses, which is the same on every machine. */
static const double SECONDS_WITHOUT_ACCESS = 0.25;

/* Of the user's settings, only those that keep an untrusted allocator in its place apply. */
static settings_t settings_within(const settings_t *given) {
    settings_t settings = {.limits = given->limits, .drops_output = true, .clock = given->clock};
    settings.limits.in_process = false;
    settings.limits.hang_seconds = SECONDS_WITHOUT_ACCESS;
    return settings;
}

subject_t subject_open(const specimen_t *specimen, const settings_t *settings, bool with_realloc) {
    subject_t subject = {
        .specimen = specimen, .settings = settings_within(settings), .passes = true};
    const search_t search = {
        .allocator = specimen->build,
        .settings = subject.settings,
        .mode = REPLAY_ONCE,
        .unguarded = true,
    };
    for (size_t i = 0; i < WORKLOAD_COUNT; i++) {
        exercise_t *exercise = &subject.exercises[i];
        exercise->workload = workload_create(i, with_realloc);
        exercise->recording = record(&search, exercise->workload.opening);
        if (exercise->recording->failure.kind != FAIL_NONE || exercise->recording->overflowed)
            subject.passes = false;
    }
    for (size_t i = 0; subject.passes && i < WORKLOAD_COUNT; i++)
        subject.exercises[i].atlas = atlas_draw(subject.exercises[i].recording, STEP_COUNT);
    return subject;
}

void subject_close(subject_t *subject) {
    for (size_t i = 0; i < WORKLOAD_COUNT; i++) {
        atlas_destroy(&subject->exercises[i].atlas);
        recording_destroy(subject->exercises[i].recording);
        workload_destroy(&subject->exercises[i].workload);
    }
}
