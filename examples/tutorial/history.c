#include "thermostat.h"

#include <stdlib.h>

struct history {
    size_t capacity, count, next;
    int readings[];
};

struct history *history_new(size_t capacity)
{
    struct history *history;
    if (capacity == 0 || capacity > 1000)
        return NULL;
    history = calloc(1, sizeof *history + capacity * sizeof(int));
    if (history != NULL)
        history->capacity = capacity;
    return history;
}

void history_add(struct history *history, int reading)
{
    history->readings[history->next] = reading;
    history->next = (history->next + 1) % history->capacity;
    if (history->count < history->capacity)
        history->count++;
}

size_t history_count(const struct history *history)
{
    return history->count;
}

int history_average(const struct history *history)
{
    long long sum = 0;
    size_t i;
    for (i = 0; i < history->count; i++)
        sum += history->readings[i];
    return (int)(sum / (long long)history->count);
}

void history_free(struct history *history)
{
    free(history);
}
