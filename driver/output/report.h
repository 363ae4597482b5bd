/* The results as one self-contained HTML page. Its markup, style and script are in page/. */
#ifndef SEGFIT_REPORT_H
#define SEGFIT_REPORT_H

#include "driver/measure/score.h"

void write_report(const char *path, const outcome_t *outcome);

#endif
