# What the quadrants see. Simulation only.
# Arrays are (sample, receiver, quadrant): in loop then out of loop; A, B, C, D.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

float64[] amplitude  # 1 for aligned beams
float64[] phase      # rad
