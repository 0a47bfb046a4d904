# The output of the controller, with the settings that made it.

builtin_interfaces/Time stamp  # of the first sample: first_sample / sample_rate
uint64 source                  # the sender's Announcement.instance
int64 first_sample

int32[] code   # (sample, axis), h then v; signed, of dac_bits bits
int32[] mode   # for each sample, one of the constants below
bool closed
int64[] gains  # g_p, g_i, g_ii of h, then those of v
uint32 stimulus  # the number of the Stimulus in force

int32 OPEN=0
int32 SEARCH=1
int32 PULL_IN=2
int32 LOCKED=3
int32 HOLD=4
int32 DEAD_QUADRANT=5
int32 END_STOP=6
