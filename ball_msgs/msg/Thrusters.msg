# The commands of the attitude control.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

int32[] torque  # (sample, axis); 2^31 - 1 is dfacs.AXIS.torque_limit
