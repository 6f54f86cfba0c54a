#include "thermostat.h"

#include <string.h>

enum { LOWEST = 50, HIGHEST = 300 };

static int parse_number(const char *text)
{
    int value = 0;
    for (; *text >= '0' && *text <= '9'; text++) {
        value = value * 10 + (*text - '0');
        if (value > HIGHEST)
            return -1;
    }
    return *text == '\0' ? value : -1;
}

int parse_command(const char *line, struct command *command)
{
    int target;
    if (strcmp(line, "off") == 0) {
        command->verb = VERB_OFF;
        return 0;
    }
    if (strncmp(line, "set ", 4) != 0)
        return -1;
    target = parse_number(line + 4);
    if (target < LOWEST)
        return -1;
    if (target > HIGHEST)
        target = HIGHEST;
    command->verb = VERB_SET;
    command->target = target;
    return 0;
}
