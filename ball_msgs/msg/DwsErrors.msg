# The corrected DWS of both receivers, in loop then out of loop.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

int32[] amplitude  # (sample, receiver, quadrant): the words of the weakest, then the strongest
int32[] error      # (sample, receiver, axis), h then v; kappa 2^X / 2 pi counts per rad
