#include <stdlib.h>

void report(void);

void report_at_exit(void) { atexit(report); }
