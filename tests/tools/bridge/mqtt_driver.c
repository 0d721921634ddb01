/* Reads one call of the MQTT rule a line. Prints whether an event is taken, the ping that is due, and each leg. */
#include <stdio.h>

#include "gaitd.h"

int main(int argc, char **argv) {
    static gaitd_mqtt link;
    char kind, run[16];
    long long now, t, ttl;
    unsigned number, valid, simulated;
    link.accept_simulated = argc > 1 && argv[1][0] == '1';
    while (scanf(" %c %lld %15s %u %lld %lld %u %u", &kind, &now, run, &number, &t, &ttl, &valid, &simulated) == 8) {
        bool taken = false;
        if (kind == 's') gaitd_mqtt_hear_state(&link, run, (gaitd_side)number, t, ttl, valid, simulated, now);
        if (kind == 'e') taken = gaitd_mqtt_hear_event(&link, run, (gaitd_side)number, t, simulated, now);
        if (kind == 'p') gaitd_mqtt_hear_pong(&link, run, number, t);
        if (kind == 'o') gaitd_mqtt_hear_offline(&link, run);
        if (kind == 'd') gaitd_mqtt_forget(&link);
        const uint32_t ping = kind == 'd' || kind == '?' ? 0 : gaitd_mqtt_ping(&link, now);
        printf("%d %u %d %d\n", taken, (unsigned)ping, gaitd_mqtt_is_known(&link, GAITD_RIGHT, now),
               gaitd_mqtt_is_known(&link, GAITD_LEFT, now));
    }
    return 0;
}
