# One beam held on the centre of a quadrant diode by differential power sensing. Every value is
# assumed: the paper only proposes this. The loop is that of the default profile.
/**/optical_bench:
  ros__parameters:
    detector: dps
    power_sensing:
      focal_length: 0.4
      w_spot: 1.5e-4
      power: 1.0e-6
/**/dws_estimator:
  ros__parameters:
    kappa: 4718.2  # from `ball kappa --profile dps`
