/* Decodes its standard input, with the clock standing still. Prints each frame's state or event, and the counts. */
#include <stdio.h>

#include "gaitd.h"

int main(void) {
    static gaitd_serial link;
    gaitd_event event;
    link.accept_simulated = true;
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (int byte; (byte = getchar()) != EOF;) {
        const uint32_t frames = link.frames;
        if (gaitd_serial_feed(&link, (uint8_t)byte, 7, 7, &event)) {
            printf("event %d %d %d\n", (int)event.side, event.name, event.age_ms);
        } else if (link.frames != frames) {
            const gaitd_state s = gaitd_serial_state(&link, GAITD_RIGHT, 7);
            printf("state %d %d %d %d %d %d %d %d %d %d %d %d %d %d\n", s.valid, s.contact, s.activity, s.subphase,
                   s.support, s.age_ms, s.phase, s.phase_rate_mhz, s.to_contact_ms, s.to_toe_off_ms, s.shank_cdeg,
                   s.thigh_cdeg, s.knee_cdeg, s.ankle_cdeg);
        }
    }
    printf("lost %u\n", (unsigned)link.lost_frames);
    return 0;
}
