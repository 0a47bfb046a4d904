# A loop that ROS nodes can close in real time. These are also the built-in defaults, so a file
# of your own needs only what differs. docs/parameters.md lists every key, its unit and its origin.
/**:
  ros__parameters:
    sample_rate: 1000.0
    delay_samples: 10
/**/controller:
  ros__parameters:
    lpf_shift: 1
    h:
      g_p: 524288  # 2^19
      g_i: 65536  # 2^16
      g_ii: 512  # 2^9
    v:
      g_p: 524288
      g_i: 65536
      g_ii: 512
