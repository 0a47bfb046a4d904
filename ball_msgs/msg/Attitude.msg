# The pose of the hexapod, a block of samples at a time.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

float64[] angle  # rad, (sample, axis): yaw then pitch, intrinsic z-y-x
bool last        # the run ends with this block
uint32 stimulus  # the number of the Stimulus in force
