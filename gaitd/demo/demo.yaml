# What `gaitd demo` runs: enough sensors to fill the dashboard, and a band for its buttons to move.
device: demo
rig:
  right:
    thigh: {address: 0x69}
    insole: {cells: {heel: 0, meta1: 1, meta5: 2, toe: 3}}
  left:
    shank: {bus: 3}
    thigh: {bus: 3, address: 0x69}
    insole: {bus: 3}
# A laptop has no real-time rights and is busy with other things.
loop: {priority: 0}
state: {ttl_ms: 250}
commands:
  enabled: [mute, record, mark, subject, band]
feedback:
  rules:
    cadence:
      band: {figure: cadence_spm, low: 95, high: 125, lowest: 40, highest: 220}
