# The delay of a loop on a wall clock: from taking a sample to the middle of the hold of its
# command. Each array has the samples since the last message, then those of the last 4 s.

uint64 source  # the sender's Announcement.instance

int64[] samples
float64[] mean_s
float64[] spread_s  # the standard deviation
float64[] longest_s
