#include "driver/output/class_report.h"

#include "driver/output/page_template.h"

static void put_data(FILE *out, const void *class_json) {
    fputs(class_json, out);
}

void write_class_report(const char *path, const char *class_json) {
    write_page(path, "class.html", put_data, class_json);
}
