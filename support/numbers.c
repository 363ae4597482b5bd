#include "support/numbers.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/messages.h"

uint64_t parse_count(const char *option, const char *text, uint64_t low, uint64_t high) {
    char *end = NULL;
    errno = 0;
    const uint64_t value = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end != '\0' || errno != 0 || value < low || value > high)
        die("%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", option, low, high,
            text);
    return value;
}

uint64_t parse_size(const char *option, const char *text) {
    static const char units[] = "KMGTP";
    char *end = NULL;
    errno = 0;
    const uint64_t value = strtoull(text, &end, 10);
    const char *unit = *end != '\0' ? strchr(units, toupper((unsigned char)*end)) : NULL;
    const unsigned shift = unit != NULL ? 10 * (unsigned)(unit - units + 1) : 0;
    if (unit != NULL)
        end++;
    const bool ends_well = *end == '\0' || strcasecmp(end, "B") == 0 || strcasecmp(end, "iB") == 0;
    if (!isdigit((unsigned char)*text) || !ends_well || errno != 0 || value == 0 ||
        value > (uint64_t)INT64_MAX >> shift)
        die("%s takes a size such as 4096, 64K or 2G, not '%s'", option, text);
    return value << shift;
}

double parse_real(const char *option, const char *text, double low, double high) {
    char *end = NULL;
    const double value = strtod(text, &end);
    if (end == text || *end != '\0' || !(value >= low && value <= high))
        die("%s takes a number from %g to %g, not '%s'", option, low, high, text);
    return value;
}

label_t with_commas(uint64_t number) {
    char digits[24];
    const int length = snprintf(digits, sizeof digits, "%" PRIu64, number);
    label_t label = {""};
    char *out = label.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits[i];
    }
    return label;
}

label_t as_bytes(uint64_t bytes) {
    label_t label;
    const unsigned power = log2_u64(bytes) / 10;
    if (power == 0)
        snprintf(label.text, sizeof label.text, "%" PRIu64 " B", bytes);
    else
        snprintf(label.text, sizeof label.text, "%.1f %ciB",
                 (double)bytes / (double)((uint64_t)1 << 10 * power), " KMGTPE"[power]);
    return label;
}

label_t as_figure(double value, int decimals, const char *otherwise) {
    label_t label;
    if (isnan(value))
        snprintf(label.text, sizeof label.text, "%s", otherwise);
    else
        snprintf(label.text, sizeof label.text, "%.*f", decimals, value);
    return label;
}
