/* Everything that decides how a user's allocator is built. */
#pragma once

#include "driver/load/edition.h"
#include "driver/load/makefile.h"
#include "support/process.h"

typedef enum {
    BUILD_PLAIN,     /* as the course builds it */
    BUILD_SANITIZED, /* with DEBUG, ASan and UBSan, for mdriver-dbg */
    BUILD_WATCHED,   /* it reports every access, and is optimized as the course's is */
    BUILD_LITERAL,   /* watched and not optimized, so that each access has its own line */
    BUILD_COUNTED,   /* watched, and optimized the same way for everyone, so that counts compare */
    BUILD_COVERED,   /* not optimized, and it reports only which code runs */
    BUILD_EDITED,    /* not optimized, from `edited`, which asks the driver about each site */
} build_kind_t;

typedef struct {
    const char *source;
    const char *edited;  /* compiled in its place, or NULL */
    const char *handout; /* the folder of the course's own files, which is usually the source's */
    const char *home;    /* a submission may include from here, the handout and the system alone */
    const char *class;   /* and never from here, even if it lies in the handout */
    const edition_t *edition;
    makefile_t makefile;
    const char *doubt;      /* why the score may not be the course's, or NULL */
    const strings_t *flags; /* after the course's and CFLAGS; may be NULL */
    int bits;               /* in a pointer: 32 or 64 */
    bool bits_chosen;       /* by the user, so no others are to be tried */
    bool with_checker;      /* look for a checker, in editions whose drivers call none */
    bool with_debug;        /* define DEBUG in a watched build, as the build that failed did */
    build_kind_t kind;
    double seconds; /* that one run of the compiler may take; 0 for no limit */
    caps_t caps;
} recipe_t;

static inline bool is_watched(build_kind_t kind) {
    return kind >= BUILD_WATCHED;
}
