# How far the monitor has got. Simulated time waits for it rather than overrun its queues.

uint64 source  # the sender's Announcement.instance
int64 samples
