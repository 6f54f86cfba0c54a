/* What the marked copy of a project calls. */

enum { ORACLE_PRIVATE, ORACLE_PUBLIC, ORACLE_PREPARES, ORACLE_ENTRY };

/* Notes that a line ran, with this outcome if it is a condition. Returns the outcome. */
int oracle_mark(int mark, int outcome);
/* Makes a function known: how to call it, its first and last mark, and who may call it. */
void oracle_add(void (*call)(int keep_precondition), int first, int last, int role);

/* Hidden files declare these themselves. */
int board_value(void);
void board_interrupt(void);
