// Runs the example on a stand-in for an Arduino. Each line gives the time and the bytes that have come, in hex.
#include <cstdint>
#include <deque>
#include <iostream>
#include <string>

enum { OUTPUT, LED_BUILTIN = 13 };
static uint32_t clock_ms;
static int pins[20];
static uint32_t millis() { return clock_ms; }
static void pinMode(int, int) {}
static void digitalWrite(int pin, int level) { pins[pin] = level; }
static struct {
    std::deque<uint8_t> waiting;
    void begin(long) {}
    bool available() { return !waiting.empty(); }
    uint8_t read() {
        const uint8_t byte = waiting.front();
        waiting.pop_front();
        return byte;
    }
} Serial;

#include "knee.ino"

int main() {
    setup();
    for (std::string hex; std::cin >> clock_ms >> hex;) {
        for (size_t at = 0; at + 1 < hex.size(); at += 2)
            Serial.waiting.push_back(static_cast<uint8_t>(std::stoi(hex.substr(at, 2), nullptr, 16)));
        loop();
        std::cout << pins[RELEASE_PIN] << " " << pins[LED_BUILTIN] << " "
                  << gaitd_serial_state(&gait, SIDE, clock_ms).phase << "\n";
    }
}
