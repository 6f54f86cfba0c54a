#include "thermostat.h"

enum { ROOM_SENSOR = 2, HYSTERESIS = 5 };

static int heating;

int thermostat_step(struct history *history, const struct command *command)
{
    int reading, average;
    if (sensor_read(ROOM_SENSOR, &reading) != 0)
        return -1;
    history_add(history, reading);
    average = history_average(history);
    if (heating && (command->verb == VERB_OFF || average > command->target + HYSTERESIS))
        heater_switch(heating = 0);
    else if (!heating && command->verb == VERB_SET && average < command->target)
        heater_switch(heating = 1);
    return heating;
}
