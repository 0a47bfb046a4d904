# How far the attitude control has truly turned the bench. Simulation only.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

float64[] angle  # rad, (sample, axis): yaw then pitch
