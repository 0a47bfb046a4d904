# What a measurement does to the bench. All zeros is normal operation.

uint64 source  # the sender's Announcement.instance
uint32 number  # each node puts this into its blocks once it follows

bool hexapod_home
Tone scan       # of the hexapod, in rad
bool dac_zero   # the loop is open, with the DAC at zero
Tone injection  # between DAC and mirror, in V
