# What can be measured at the steering mirror.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

float64[] angle    # rad, (sample, axis): the position sensors, yaw then pitch
float64[] voltage  # V, (sample, point, axis): DAC output, then mirror input
uint32 stimulus  # the number of the Stimulus in force
