/* A controller for models/starter.stpa, written without a model. It reads a test and writes a log.
   -DFAULT=n plants a fault. */
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#ifndef FAULT
#define FAULT 0
#endif

static bool filling;

/* Fills from low until the level is half way to the limit. */
static bool step(long long level, long long limit, bool maintenance) {
    bool is_low = level < (FAULT == 3 ? 9 : 10) && !(FAULT == 4 && level < 0);
    bool is_full = FAULT == 1 ? level > limit + 1 : level > (10 + limit) / 2;
    is_full = FAULT == 5 ? level == limit + 1 : is_full;
    bool is_barred = maintenance && !(FAULT == 2 && filling);
    filling = (filling || is_low) && !is_full && !is_barred;
    return filling;
}

int main(void) {
    char mode[32];
    long long level, limit;
    if (scanf("%*s") != 0) {
        return 1;
    }
    puts("level,mode,limit,controlAction");
    while (scanf("%lld,%31[^,],%lld", &level, mode, &limit) == 3) {
        bool fill = step(level, limit, strcmp(mode, "maintenance") == 0);
        printf("%lld,%s,%lld,%s\n", level, mode, limit, fill ? "fill" : "NULL");
    }
    return 0;
}
