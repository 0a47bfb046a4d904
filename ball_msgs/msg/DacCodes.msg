# The output of the controller, with the settings that made it.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

int32[] code   # (sample, axis), h then v; signed, of dac_bits bits
bool closed
int64[] gains  # g_p, g_i, g_ii of h, then those of v
uint32 stimulus  # the number of the Stimulus in force
