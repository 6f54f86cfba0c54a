#include "feedback.h"
void pincers_on_run(uint32_t mode) { (void)mode; feedback->fuel = INT32_MAX; }
