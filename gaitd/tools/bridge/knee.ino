// A worked example, not a medical device: lets a knee bend only in a swing that gaitd vouches for.
// On the Pi, run `gaitd bridge serial DEVICE`. Over USB the port is Serial; on a UART's pins it is often Serial1.
#include "gaitd.h"

#define PORT Serial
const int RELEASE_PIN = 5;  // Low resists flexion, so that a board without power does too.
const gaitd_side SIDE = GAITD_RIGHT;

gaitd_serial gait;
uint32_t found_empty_ms;

void setup() {
  pinMode(RELEASE_PIN, OUTPUT);
  pinMode(LED_BUILTIN, OUTPUT);
  PORT.begin(115200);
  // gait.accept_simulated = true;  // On a bench only. The bridge then needs --accept-simulated too.
}

void loop() {
  for (;;) {
    const uint32_t now_ms = millis();
    if (!PORT.available()) {
      found_empty_ms = now_ms;
      break;
    }
    gaitd_event event;
    if (gaitd_serial_feed(&gait, PORT.read(), found_empty_ms, now_ms, &event) && event.side == SIDE) {
      digitalWrite(LED_BUILTIN, event.name == GAITD_EVENT_INITIAL_CONTACT);
    }
  }

  // Events can be lost, so the knee follows the state, which turns invalid by itself.
  const gaitd_state leg = gaitd_serial_state(&gait, SIDE, millis());
  const bool swinging = leg.subphase == GAITD_INITIAL_SWING || leg.subphase == GAITD_MID_SWING;
  digitalWrite(RELEASE_PIN, leg.valid && leg.contact == GAITD_FOOT_UP && leg.activity == GAITD_WALK && swinging);
}
