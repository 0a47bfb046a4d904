# What a loop in one node sends to the monitor, as an FPGA would to a computer.

builtin_interfaces/Time stamp  # of the first sample
uint64 source                  # the sender's Announcement.instance
int64 first_sample             # counted at the decimated rate

# Low-passed and decimated; free of aliases up to a quarter of their rate.
# rad, (sample, 10): the in-loop and out-of-loop errors; if nested, the mirror's tilt; for a jitter
# without a formula, the model's part of the error and, if nested, of the tilt. Each is h then v,
# and the rest is zeros.
float64[] signals
float64[] valid  # for each sample 1, or 0 if it is out of lock or settling

bool closed
int64[] gains  # g_p, g_i, g_ii of h, then those of v
bool last      # the run ends with this block

# Counted at the full rate, since the start.
int64 samples
int32 mode            # as in DacCodes
string digest
int64 lock_losses
int64[] mode_samples  # how many were spent in each mode
int64 first_lock      # -1 if there was none
float64[] rms         # rad: jitter, mirror, in loop, out of loop; each h then v
