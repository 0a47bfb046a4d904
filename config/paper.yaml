# An FPGA loop like the paper's. It is one of many parameter sets that give the paper's few
# printed numbers, not the authors' hardware. All other values are those of the default profile.
/**:
  ros__parameters:
    sample_rate: 10000.0  # assumed
    delay_samples: 2  # fitted
/**/controller:
  ros__parameters:
    lpf_shift: 2  # fitted
    h:
      g_p: 4194304  # 2^22, fitted
      g_i: 131072  # 2^17, fitted
      g_ii: 4096  # 2^12, printed in the paper
    v:
      g_p: 4194304
      g_i: 131072
      g_ii: 4096
