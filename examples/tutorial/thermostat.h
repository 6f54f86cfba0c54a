/* A thermostat that takes commands as text. Temperatures are in tenths of a degree. */
#ifndef THERMOSTAT_H
#define THERMOSTAT_H

#include <stddef.h>

enum verb { VERB_OFF, VERB_SET };

struct command {
    enum verb verb;
    int target;
};

/* Reads "off" or "set 215". Returns 0, or -1 if the line is neither. */
int parse_command(const char *line, struct command *command);

/* The latest readings. */
struct history;
struct history *history_new(size_t capacity);
void history_add(struct history *history, int reading);
size_t history_count(const struct history *history);
int history_average(const struct history *history);
void history_free(struct history *history);

/* Reads the sensor and switches the heater. Returns the heater's state, or -1. */
int thermostat_step(struct history *history, const struct command *command);

/* The board provides these. */
int sensor_read(int channel, int *reading);
void heater_switch(int on);

#endif
