# What a loop in one node sends to the monitor, as an FPGA would to a computer.

builtin_interfaces/Time stamp  # of the first sample
uint64 source                  # the sender's Announcement.instance
int64 first_sample             # counted at the decimated rate

# Low-passed and decimated; free of aliases up to a quarter of their rate.
float64[] error         # rad, (sample, receiver, axis)
float64[] jitter_error  # rad, (sample, axis): what the linear model makes of the jitter played,
                        # or zeros for the seeded spectrum, which the monitor knows

bool closed
int64[] gains  # g_p, g_i, g_ii of h, then those of v
bool last      # the run ends with this block

# Counted at the full rate, since the start.
int64 samples
bool locked
string digest
int64 lock_losses
int64 unlocked_samples
int64 saturated_samples
float64[] rms  # rad: in loop, out of loop, jitter, mirror; each h then v
