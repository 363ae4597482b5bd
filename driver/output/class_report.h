/* A class's grades as one self-contained HTML page: a plot and a table. */
#ifndef SEGFIT_CLASS_REPORT_H
#define SEGFIT_CLASS_REPORT_H

/* `class_json` is the document that --class --json prints, with its strings from put_json. */
void write_class_report(const char *path, const char *class_json);

#endif
