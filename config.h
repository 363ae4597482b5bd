/* The driver's constants. Those of the lab's other editions are in driver/lab/edition.c. */
#ifndef SEGFIT_CONFIG_H
#define SEGFIT_CONFIG_H

#define SEGFIT_VERSION "1.0.0"

/* Every payload address is a multiple of this. */
#ifndef ALIGNMENT
#define ALIGNMENT 16
#endif

/* The heap limit in bytes. A trace whose own peak does not fit gets HEAP_PER_PEAK times that. */
#ifndef MAX_HEAP
#define MAX_HEAP (100 << 20)
#endif
#define HEAP_PER_PEAK 4

/* The performance index: the share of utilization in it, and where each part goes from no marks
 * to full marks. Speeds are fractions of the reference speed. */
#define UTIL_WEIGHT 0.60
#define MIN_SPACE 0.55
#define MAX_SPACE 0.74
#define MIN_SPEED_RATIO 0.50
#define MAX_SPEED_RATIO 0.90

/* The same for the checkpoint (-C, -p). */
#define UTIL_WEIGHT_CHECKPOINT 0.20
#define MIN_SPACE_CHECKPOINT 0.55
#define MAX_SPACE_CHECKPOINT 0.58
#define MIN_SPEED_RATIO_CHECKPOINT 0.10
#define MAX_SPEED_RATIO_CHECKPOINT 0.80

/* The reference speed comes from this file, or else is a share of a built-in allocator's speed. The
 * shares make it about half of glibc's on the lab's traces, on a warm heap and on a cold one. */
#define THROUGHPUT_FILE "throughputs.txt"
#define REFERENCE_ALLOCATOR "ts-nolock"
#define REFERENCE_SHARE 0.40
#define COLD_REFERENCE_SHARE 0.63

/* Seconds after which one call into the allocator counts as an endless loop. */
#define OP_TIME_LIMIT 10.0

/* The lab's limit on an allocator's writable globals, in bytes. */
#define MAX_GLOBAL_BYTES 128

#endif
