# The words of the phasemeter, each of X bits with the sign.
# Arrays are (sample, receiver, quadrant): in loop then out of loop; A, B, C, D.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

int32[] amplitude  # 2^(X-1) is phasemeter.full_scale
int32[] phase      # 2^X is one cycle
