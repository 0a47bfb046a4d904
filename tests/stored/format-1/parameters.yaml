/**:
  ros__parameters:
    scheme: fsm
    seed: 5
    duration: 3.0
    sample_rate: 1000.0
    delay_samples: 10
    block_size: 0
/**/jitter_injector:
  ros__parameters:
    backend: simulated
    source: spectrum
    file: ''
    scale: 1.0
    ramp: 5.0
    step_time: 1.0
    read:
      header: ''
      decimal: auto
      dates: auto
      time_column: ''
      time_unit: ''
      rate: 0.0
      unit: ''
      topic: ''
      receive_time: false
      yaw: ''
      pitch: ''
      quadrants: ''
      kappa: 0.0
      orbit_file: ''
      partner_orbit_file: ''
      ut1_utc: 0.0
    hxp:
      host: ''
      port: 5001
      timeout: 1.0
      activate: false
      home: false
      group: HEXAPOD
      move_timeout: 10.0
      home_timeout: 180.0
      rate: 10.0
      slew: 0.002
      tolerance: 5.0e-05
      h:
        centre: 0.0
        travel: 0.005
      v:
        centre: 0.0
        travel: 0.005
    h:
      a0: 0.002
      f0: 0.003
      floor: 1.0e-07
      fmax: 2.0
      amplitude: 1.0e-05
      jump: 0.0
      frequency: 0.1
    v:
      a0: 0.002
      f0: 0.003
      floor: 1.0e-07
      fmax: 2.0
      amplitude: 1.0e-05
      jump: 0.0
      frequency: 0.1
/**/optical_bench:
  ros__parameters:
    detector: dws
    wavelength: 1.064e-06
    w_r: 0.00096299
    w_m: 0.0
    curvature_r: 0.0
    curvature_m: 0.0
    r_clip: 1.0
    r_qpr: 0.001
    gap: 2.0e-05
    m: 1.5
    theta_i: 0.7853981633974483
    theta_u: 0.0
    theta_v: 0.0
    theta_w: 0.0
    phase_drift: 3.137
    power_sensing:
      focal_length: 0.4
      w_spot: 0.00015
      power: 1.0e-06
      responsivity: 0.7
      current_noise: 1.0e-13
      drift_at_1mHz: 1.0e-07
      drift_slope: 1.0
    faults:
      blocked_beam:
        start: 0.0
        length: 0.0
      dead_quadrant:
        start: 0.0
        length: 0.0
      cycle_slip:
        start: 0.0
        length: 0.0
      quadrant: A
      kappa_per_kelvin: 0.01
      temperature_swing: 0.0
      temperature_period: 1000.0
    in_loop:
      theta_t: 0.03
      h:
        noise_at_1mHz: 4.8609e-07
        noise_slope: 1.1
        noise_floor: 1.0e-09
        offset: 0.0
        gain_factor: 1.0
      v:
        noise_at_1mHz: 8.6117e-07
        noise_slope: 1.1
        noise_floor: 1.0e-09
        offset: 0.0
        gain_factor: 1.0
    out_of_loop:
      theta_t: -0.02
      h:
        noise_at_1mHz: 4.8609e-07
        noise_slope: 1.1
        noise_floor: 1.0e-09
        offset: 0.0
        gain_factor: 1.0
      v:
        noise_at_1mHz: 8.6117e-07
        noise_slope: 1.1
        noise_floor: 1.0e-09
        offset: 0.0
        gain_factor: 1.0
/**/phasemeter:
  ros__parameters:
    backend: simulated
    receivers: 2
    X: 20
    full_scale: 2.0
    moku:
      host: ''
      timeout: 2.0
      frequency: 7300000.0
      bandwidth: 10kHz
      impedance: 50Ohm
      input_range: 400mVpp
      aligned_amplitude: 0.0
      least_latency: 0.0
/**/dws_estimator:
  ros__parameters:
    in_loop:
      theta_t: 0.03
      h:
        kappa: 4529.2
      v:
        kappa: 4529.2
    out_of_loop:
      theta_t: -0.02
      h:
        kappa: 4529.2
      v:
        kappa: 4529.2
/**/controller:
  ros__parameters:
    closed: true
    allow_unstable: false
    lpf_shift: 1
    lpf_order: 1
    Y: 24
    gain_bits: 32
    lock_amplitude: 0.7
    lock_error: 0.0001
    lock_time: 0.5
    dark_amplitude: 1.0e-05
    hold_time: 120.0
    wall_clock:
      phase_margin_deg: 30.0
      gain_margin_db: 3.0
    h:
      g_p: 524288
      g_i: 65536
      g_ii: 512
    v:
      g_p: 524288
      g_i: 65536
      g_ii: 256
/**/fsm_actuator:
  ros__parameters:
    backend: simulated
    dac_bits: 20
    dac_span: 10.0
    dac_fc: 64.037
    dac_noise: 0.0
    gcs:
      host: ''
      port: 50000
      timeout: 0.5
      activate: false
      geometry: tilt
      axes: ''
      tripod_radius: 0.0
      tripod_angle: 0.0
      slew: 0.05
      gentle_slew: 0.002
      h:
        reversed: false
      v:
        reversed: false
    h:
      gain: 0.0004
      gain_factor: 1.0
      f0: 1000.0
      zeta: 0.5
      travel: 0.002
      noise_at_1mHz: 3.0e-06
      noise_slope: 1.0
      noise_floor: 1.0e-08
      hysteresis: 0.0
      hysteresis_width: 0.5
      sensor_noise: 2.0e-09
    v:
      gain: 0.0004
      gain_factor: 1.0
      f0: 1000.0
      zeta: 0.5
      travel: 0.002
      noise_at_1mHz: 3.0e-06
      noise_slope: 1.0
      noise_floor: 1.0e-08
      hysteresis: 0.0
      hysteresis_width: 0.5
      sensor_noise: 2.0e-09
/**/dfacs:
  ros__parameters:
    rate: 10.0
    unity_gain: 0.05
    lead: 8.0
    integrator: 0.001
    search_range: 0.006
    h:
      inertia: 100.0
      torque_limit: 0.1
      thruster_noise: 1.0e-07
    v:
      inertia: 100.0
      torque_limit: 0.1
      thruster_noise: 1.0e-07
/**/monitor:
  ros__parameters:
    tilt_to_length:
      h:
        misalignment: 0.001
        deflection: 0.0001
      v:
        misalignment: 0.001
        deflection: 0.0001
    measured:
      h:
        jitter: ''
        detector: ''
        low_pass: ''
        servo: ''
        dac: ''
        steering: ''
        second_diode: ''
      v:
        jitter: ''
        detector: ''
        low_pass: ''
        servo: ''
        dac: ''
        steering: ''
        second_diode: ''
    mirror_response:
      h:
        file: ''
        trace: ''
        reference: ''
        header: ''
      v:
        file: ''
        trace: ''
        reference: ''
        header: ''
    requirement:
      asd: 1.0e-05
      low: 0.0002
      high: 1.0
    decimation_stages: 1
    f_min: 0.0001
    settle: 0.2
    tolerance: 0.1
/**/fused_loop:
  ros__parameters:
    decimation_stages: 6
