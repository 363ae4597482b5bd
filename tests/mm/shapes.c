/* Everyday patterns of requests on which an allocator can go badly wrong, each at several sizes.
 * The bounds are utilizations: the most bytes that were live, as a percentage of the final heap. */
#include "memlib.h"
#include "mm.h"
#include "support/random.h"
#include "tests/check.h"

enum { MAX_OBJECTS = 200000 };

static struct {
    void *ptr;
    size_t size;
} objects[MAX_OBJECTS];
static size_t count, live, peak;
static random_t dice;

static void start(void) {
    CHECK(mem_reserve(400 << 20, 0) && mm_init());
    count = live = peak = 0;
    dice = (random_t){1};
}

/* A size of 0 frees the object. */
static void resize(size_t id, size_t size) {
    objects[id].ptr = mm_realloc(objects[id].ptr, size);
    CHECK(size == 0 || objects[id].ptr != NULL);
    live += size - objects[id].size;
    peak = live > peak ? live : peak;
    objects[id].size = size;
}

static size_t create(size_t size) {
    CHECK(count < MAX_OBJECTS);
    objects[count].ptr = NULL;
    objects[count].size = 0;
    resize(count, size);
    return count++;
}

static bool reaches(double percent) {
    const double utilization = 100.0 * (double)peak / (double)mem_heapsize();
    if (utilization < percent)
        printf("  utilization is %.1f%%\n", utilization);
    return mm_checkheap(0) && utilization >= percent;
}

/* A scratch buffer is doubled and freed many times; then large blocks come and go. */
static void scratch_then_churn(int rounds, size_t top, size_t low, size_t high) {
    start();
    for (int i = 0; i < 20; i++)
        resize(create(24), 0);
    for (int round = 0; round < rounds; round++) {
        const size_t buffer = create(1024);
        for (size_t size = 2048; size <= top; size *= 2)
            resize(buffer, size);
        resize(buffer, 0);
    }
    const size_t first = count;
    for (int i = 0; i < 10000; i++) {
        const size_t id = i < 150 ? create(1) : first + random_below(&dice, 150);
        resize(id, 0);
        resize(id, random_between(&dice, low, high));
    }
}

static void a_scratch_buffer_leaves_no_trace(void) {
    scratch_then_churn(300, 1 << 18, 70000, 400000);
    CHECK(reaches(80));
    scratch_then_churn(2000, 1 << 20, 30000, 200000);
    CHECK(reaches(80));
    scratch_then_churn(100, 1 << 16, 5000, 40000);
    CHECK(reaches(80));
}

/* A line is read into a roomy buffer, which is then cut to size. */
static void buffers_that_shrink_to_fit_are_packed(void) {
    const size_t cases[][4] = {
        {128, 5, 24, 60}, {1024, 5, 24, 60}, {256, 10, 60, 78}, {4096, 20, 600, 92}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        start();
        for (int i = 0; i < 20000; i++)
            resize(create(cases[c][0]), random_between(&dice, cases[c][1], cases[c][2]));
        CHECK(reaches((double)cases[c][3]));
    }
}

/* Holes that fit lie behind a few that just do not. */
static void near_misses_do_not_hide_a_fit(void) {
    for (size_t size = 1070; size < 200000; size = size * 2 + 40) {
        start();
        for (int i = 0; i < 510; i++) {
            create(i < 500 ? size : size - size / 70 - 16);
            create(300);
        }
        for (size_t id = 0; id < 1020; id += 2)
            resize(id, 0);
        for (int i = 0; i < 500; i++)
            create(size);
        CHECK(reaches(90));
    }
}

/* Each phase uses one small size, and keeps a few of its objects. */
static void survivors_do_not_keep_their_spans(void) {
    for (size_t one_in = 10; one_in <= 40; one_in *= 2) {
        start();
        for (size_t size = 16; size <= 128; size += 16) {
            const size_t first = count;
            for (size_t total = 0; total < 500000; total += size)
                create(size);
            for (size_t id = first; id < count; id++)
                if (id % one_in != 0)
                    resize(id, 0);
        }
        CHECK(reaches(55));
    }
}

/* A large structure is thinned out, and objects of another size take its place. The plain heap
 * pays a header for each object, and so cannot do better than the bound. */
static void a_thinned_structure_makes_way(void) {
    for (size_t size = 32; size <= 128; size *= 2) {
        start();
        while (count < 3000000 / size)
            create(size);
        for (size_t id = 0; id < count; id++)
            if (random_below(&dice, 20) != 0)
                resize(id, 0);
        for (size_t total = 0; total < 2000000; total += size + 88)
            create(size + 88);
        CHECK(reaches(100.0 * (double)size / (double)(size + 16)));
    }
}

/* A buffer is cut to a little over half of its size. */
static void trimmed_buffers_are_packed(void) {
    for (size_t size = 128; size <= 1024; size *= 2) {
        start();
        for (int i = 0; i < 20000; i++)
            resize(create(size), random_between(&dice, size / 2 + 1, size / 8 * 5));
        CHECK(reaches(84));
    }
}

/* Many vectors grow by half, and now and then start over. */
static void vectors_reuse_each_others_space(void) {
    for (size_t vectors = 200; vectors <= 1600; vectors *= 2) {
        start();
        while (count < vectors)
            create(32);
        for (size_t i = 0; i < 30 * vectors; i++) {
            const size_t id = random_below(&dice, vectors);
            const size_t size = objects[id].size;
            resize(id, size > random_between(&dice, 1000, 30000) ? 32 : size / 2 * 3);
        }
        CHECK(reaches(76));
    }
}

/* One buffer creeps upward, while a small object is replaced at each step. */
static void a_creeping_buffer_stays_at_the_end(void) {
    for (size_t step = 24; step <= 400; step += 47) {
        start();
        const size_t buffer = create(500);
        for (size_t i = 0; i < 4000; i++) {
            resize(buffer, objects[buffer].size + step);
            if (create(step) > 1)
                resize(count - 2, 0);
        }
        CHECK(reaches(90));
    }
}

int main(void) {
    RUN(a_scratch_buffer_leaves_no_trace);
    RUN(buffers_that_shrink_to_fit_are_packed);
    RUN(near_misses_do_not_hide_a_fit);
    RUN(survivors_do_not_keep_their_spans);
    RUN(a_thinned_structure_makes_way);
    RUN(trimmed_buffers_are_packed);
    RUN(vectors_reuse_each_others_space);
    RUN(a_creeping_buffer_stays_at_the_end);
    return check_status();
}
