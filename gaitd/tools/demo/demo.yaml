# What `gaitd demo` runs: enough sensors to fill the dashboard, and bands for its buttons to move.
rig:
  right:
    thigh: {address: 0x69}
  left:
    shank: {bus: 3}
    thigh: {bus: 3, address: 0x69}
    insole: {bus: 3}
  # A laptop gives no real-time rights and is busy with other things, so more slack is left than on a Pi.
  bus_share: 0.6
  slowest_channel_hz: 25
state: {ttl_ms: 250}
commands:
  enabled: [mute, record, mark, subject, band]
feedback:
  rules:
    cadence:
      band: {figure: cadence_spm, low: 95, high: 125, lowest: 40, highest: 220}
    symmetry:
      band: {figure: stance_symmetry_pct, low: -5, high: 5, lowest: -40, highest: 40}
