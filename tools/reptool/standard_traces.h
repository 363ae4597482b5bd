/* The synthetic traces of traces/. */
#pragma once

void write_standard_traces(const char *folder);
