/* The driver's parts: the reader, the address index and escaping. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver/check/address_index.h"
#include "driver/check/payload.h"
#include "driver/trace/reader.h"
#include "support/escape.h"
#include "support/memory.h"
#include "support/random.h"
#include "support/string_list.h"
#include "tests/check.h"

static const char CLEAN[] = "1\n2\n5\n130\na 0 100\na 1 24\nr 1 30\nf 0\nf 1\n";

static strings_t messages;

static trace_t *parse_bytes(const char *bytes, size_t length) {
    char *copy = memcpy(allocate(length, 1), bytes, length);
    strings_free(&messages);
    trace_t *trace = trace_parse("t.rep", copy, length, &messages);
    free(copy);
    return trace;
}

static trace_t *parse(const char *text) {
    return parse_bytes(text, strlen(text));
}

static char *written(const trace_t *trace) {
    static char text[1 << 16];
    FILE *out = fmemopen(text, sizeof text, "w");
    CHECK(trace != NULL && out != NULL);
    trace_write(trace, out);
    fclose(out);
    return text;
}

static void reads_every_header_layout(void) {
    static const char *const headers[] = {"20000\n2\n5\n1\n",
                                          "100\n2\n5\n1\n",
                                          "1\n2\n5\n0\n",
                                          "1\n2\n5\n1\n",
                                          "2\n5\n",
                                          "1 2 5 130\n",
                                          ""};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        char *text = format("%s%s", headers[i], strchr(CLEAN, 'a'));
        CHECK(strcmp(written(parse(text)), CLEAN) == 0 && messages.count == 0);
        free(text);
    }
    CHECK(parse("3\n1\n1\n8\na 0 8\n")->weight == WEIGHT_SPEED);
    CHECK(parse("0\n1\n1\n0\na 0 8\n")->weight == WEIGHT_NONE);
}

static void reads_text_as_people_save_it(void) {
    static const char *const forms[] = {
        "1\r\n2\r\n5\r\n130\r\na 0 100\r\na 1 24\r\nr 1 30\r\nf 0\r\nf 1\r\n",
        "1\r2\r5\r130\ra 0 100\ra 1 24\rr 1 30\rf 0\rf 1",
        "\357\273\2771\n2\n5\n130\na 0 100\na\302\2401 24\nr 1 30\nf 0\nf 1\n\032",
        "# caf\xc3\xa9\n1 # weight\n2\n\n5\n130\n\tA\t0\t100  \n a 1 24#x\n\nR 1 30\nF 0\nf 1",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        CHECK(strcmp(written(parse(forms[i])), CLEAN) == 0 && messages.count == 0);
    CHECK(parse(forms[0])->lines[4] == 9 && parse(forms[3])->lines[4] == 12);
}

static void reads_wide_encodings(void) {
    for (size_t form = 0; form < 8; form++) {
        const size_t width = form & 1 ? 4 : 2;
        const bool big_endian = form & 2;
        const bool marked = form & 4;
        char bytes[4 * sizeof CLEAN + 4] = {0};
        for (size_t i = 0; i < strlen(CLEAN) + marked; i++) {
            const unsigned unit = marked && i == 0 ? 0xfeff : (unsigned)CLEAN[i - marked];
            bytes[i * width + (big_endian ? width - 1 : 0)] = (char)unit;
            bytes[i * width + (big_endian ? width - 2 : 1)] = (char)(unit >> 8);
        }
        CHECK(strcmp(written(parse_bytes(bytes, (strlen(CLEAN) + marked) * width)), CLEAN) == 0);
    }
}

static void reads_the_oddities_of_2012(void) {
    const trace_t *trace = parse("1\n9\n8\n0\nf -1\na 3 16\na 8\nr 5 7\nr 3 0\nf 8\na 8 1\nf 3\n");
    CHECK(messages.count == 0 && trace->ops[2].kind == OP_MALLOC &&
          trace->ops[3].kind == OP_REALLOC_NULL);
    CHECK(strcmp(written(trace),
                 "1\n4\n8\n39\nf -1\na 0 16\na 1 16\nr 2 7\nr 0 0\nf 1\na 3 1\nf 0\n") == 0);
}

static void a_realloc_to_nothing_ends_the_block(void) {
    const trace_t *trace = parse("a 0 8\nr 0 0\na 0 16\nr 0 0\nr 0 24\n");
    CHECK(trace != NULL && trace->slot_count == 4 && trace->peak == 24);
    CHECK(trace->ops[2].kind == OP_MALLOC && trace->ops[4].kind == OP_REALLOC_NULL);
}

static void trusts_the_body_over_the_header(void) {
    const trace_t *trace = parse("1\n999999999999999\n1\n5\na 4000000000000 8\nf 4000000000000\n");
    CHECK(trace != NULL && trace->op_count == 2 && trace->slot_count == 2 && trace->peak == 8);
    CHECK(messages.count == 3 &&
          strstr(messages.items[1], "t.rep:3: warning") == messages.items[1]);
}

static void names_the_line_and_cause_of_an_error(void) {
    static const char *const cases[][2] = {
        {"a 0 8\nx 1\n", "t.rep:2: unknown operation 'x'"},
        {"a 0 8\nf 0\n\nf 0\n", "t.rep:4: double free of id 0, which line 2 freed"},
        {"a 0 8\nf 0\nr 0 9\n", "t.rep:3: realloc of id 0, which line 2 freed"},
        {"a 0 8\na 0 8\n", "t.rep:2: allocation of id 0, which is still live from line 1"},
        {"f 3\n", "t.rep:1: free of id 3, which was never allocated"},
        {"a 0 -8\n", "t.rep:1: the size -8 is negative"},
        {"a -1 8\n", "t.rep:1: the id -1 is negative"},
        {"a 0 99999999999999999999\n", "t.rep:1: the size 99999999999999999999 is too large"},
        {"a 0 9223372036854775807\na 1 1\n", "t.rep:2: the live blocks add up to more"},
        {"a 0 1,024\n", "t.rep:1: the size '1,024' is not a whole number"},
        {"a 0\n", "t.rep:1: 'a' has no size"},
        {"a 0 8\nf\n", "t.rep:2: 'f' has no id"},
        {"a 0 8\nf 0 8\n", "t.rep:2: unexpected '8'"},
        {"1\n1\n1\na 0 8\n", "t.rep:4: the header has 3 numbers"},
        {"1\n1\n1\n1\n1\na 0 8\n", "t.rep:5: the header has more than four"},
        {"1\n0\n0\n0\n", "t.rep:4: the trace has no operations"},
        {"", "t.rep:1: the trace has no operations"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK(parse(cases[i][0]) == NULL && messages.count == 1);
        CHECK(strncmp(messages.items[0], cases[i][1], strlen(cases[i][1])) == 0);
    }
}

/* Whatever the reader accepts is a valid trace, and reads back the same once written. */
static void mutated_files_are_refused_or_valid(void) {
    static const char alphabet[] = "arf0123456789 \n\r\t#-\0\xff";
    random_t random = {1};
    size_t accepted = 0;
    for (int trial = 0; trial < 50000; trial++) {
        char bytes[sizeof CLEAN + 8];
        size_t length = strlen(CLEAN);
        memcpy(bytes, CLEAN, sizeof CLEAN);
        for (uint64_t edits = random_between(&random, 1, 4); edits > 0; edits--) {
            const size_t at = random_below(&random, length);
            const size_t removed = random_below(&random, 2);
            const size_t added = random_below(&random, 2);
            memmove(bytes + at + added, bytes + at + removed, length - at - removed);
            memset(bytes + at, alphabet[random_below(&random, sizeof alphabet)], added);
            length += added - removed;
        }
        trace_t *trace = parse_bytes(bytes, length);
        CHECK(trace != NULL ||
              (messages.count == 1 && strncmp(messages.items[0], "t.rep:", 6) == 0));
        if (trace == NULL)
            continue;
        accepted++;
        trace_t *again = parse(written(trace));
        CHECK(again != NULL && messages.count == 0 && again->op_count == trace->op_count);
        CHECK(memcmp(again->ops, trace->ops, trace->op_count * sizeof(op_t)) == 0);
        trace_destroy(again);
        trace_destroy(trace);
    }
    CHECK(accepted > 1000 && accepted < 49000);
}

static void search_both_ways(unsigned bits, size_t alignment) {
    enum { COUNT = 300 };
    uintptr_t addresses[COUNT] = {0};
    random_t random = {1};
    address_index_t index = index_create(0, ((uint64_t)1 << bits) - 1, alignment);
    for (int step = 0; step < 50000; step++) {
        const uint32_t slot = (uint32_t)random_between(&random, 1, COUNT - 1);
        const uintptr_t probe =
            random_below(&random, (uint64_t)1 << random_between(&random, 8, bits));
        uint32_t expected = 0;
        for (uint32_t i = 1; i < COUNT; i++)
            expected = addresses[i] <= probe && addresses[i] > addresses[expected] ? i : expected;
        CHECK(index_at_or_below(&index, probe) == expected);
        if (addresses[slot] != 0) {
            index_remove(&index, addresses[slot]);
            addresses[slot] = 0;
        } else if (probe / alignment * alignment != addresses[expected]) {
            index_insert(&index, addresses[slot] = probe / alignment * alignment, slot);
        }
    }
    index_destroy(&index);
}

static void address_index_matches_a_linear_search(void) {
    for (size_t alignment = 4; alignment <= 16; alignment *= 2) {
        search_both_ways(56, alignment);
        search_both_ways(25 + log2_u64(alignment), alignment);
        search_both_ways(24 + log2_u64(alignment), alignment);
    }
}

static void a_swinging_block_is_checked_at_its_ends(void) {
    trace_t *trace = parse("a 0 16\nr 0 50000000\n");
    CHECK(payload_head_for(trace) >= 50000000);
    for (int i = 0; i < 2000; i++)
        trace_add_op(trace, (op_t){i % 2 == 0 ? 16 : 50000000, 1, OP_REALLOC}, 0);
    CHECK(payload_head_for(trace) <= 1 << 20);
}

static bool escapes_to(void (*put)(FILE *, const char *), const char *text, const char *expected) {
    char result[128] = "";
    FILE *out = fmemopen(result, sizeof result, "w");
    put(out, text);
    fclose(out);
    return strcmp(result, expected) == 0;
}

static void text_stays_text(void) {
    CHECK(escapes_to(put_json, "</a\"\\\n\xc3\xa9\xff",
                     "\"\\u003c/a\\\"\\\\\\u000a\xc3\xa9\xef\xbf\xbd\""));
    CHECK(escapes_to(put_xml, "<'&", "&#60;&#39;&#38;"));
    CHECK(escapes_to(put_csv, "=1,\"", "\"'=1,\"\"\""));
    CHECK(escapes_to(put_shell, "a/b.c", "a/b.c") && escapes_to(put_shell, "$(x)'", "'$(x)'\\'''"));
}

int main(void) {
    RUN(reads_every_header_layout);
    RUN(reads_text_as_people_save_it);
    RUN(reads_wide_encodings);
    RUN(reads_the_oddities_of_2012);
    RUN(a_realloc_to_nothing_ends_the_block);
    RUN(trusts_the_body_over_the_header);
    RUN(names_the_line_and_cause_of_an_error);
    RUN(mutated_files_are_refused_or_valid);
    RUN(address_index_matches_a_linear_search);
    RUN(a_swinging_block_is_checked_at_its_ends);
    RUN(text_stays_text);
    return check_status();
}
