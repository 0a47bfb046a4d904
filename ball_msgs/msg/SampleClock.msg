# Where the samples lie on the wall clock. Times are CLOCK_MONOTONIC, so of one computer.

uint64 source    # the sender's Announcement.instance
float64 origin_s # when sample 0 was taken
float64 sent_s
