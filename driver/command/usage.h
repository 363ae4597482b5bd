/* What mdriver -h prints. */
#ifndef SEGFIT_USAGE_H
#define SEGFIT_USAGE_H

extern const char USAGE[];

#endif
