rig:
  mounting:
    right:
      shank:
        forward: [0.9962, -0.0872, -0.004]
        up: [0.087, 0.9957, -0.0304]
        gyro_bias_dps: [1.19, -0.8, 0.6]
      swapped_cells: null
calibration:
  right:
    segments:
      shank:
        upright_m_s2: [-0.854, 9.766, 0.292]
        quiet_gyro_mean_dps: 0.417
        quiet_gyro_sd_dps: 0.1049
        quiet_acc_mean_m_s2: 9.8072
        quiet_acc_sd_m_s2: 0.0195
    cells:
      heel:
        unloaded_v: 0.020248
        loaded_v: 2.0107
      meta1:
        unloaded_v: 0.022385
        loaded_v: 1.4335
      meta5:
        unloaded_v: 0.021738
        loaded_v: 1.6475
      toe:
        unloaded_v: 0.02
        loaded_v: 1.0902
