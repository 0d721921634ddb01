# The default rig with everything on. Simulation drives mock pins.
recording: {at_start: true}
commands:
  enabled: [mute, record, mark, reload, subject, band]
feedback:
  outputs:
    motor: {pin: 18}
    buzzer: {pin: 13, pwm_hz: 2000}
  rules:
    contact:  # the cue that is timed, alone on its output
      event: initial_contact
      output: motor
      pattern_ms: [40]
    pace:
      band: {figure: cadence_spm, low: 100, high: 120}
      output: buzzer
    lean:
      angle: {name: shank_angle_deg, above_deg: 20}
      output: buzzer
  button_pin: 17
  led_pin: 27
  sync_pin: 22
