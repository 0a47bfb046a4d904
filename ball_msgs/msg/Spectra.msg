# The spectra so far, beside those of the model for the parameters in force.

builtin_interfaces/Time stamp  # of the last sample
bool locked
float64 averaged_s
float64 left_out_s  # out of lock, settling or lost
string verdict  # one of the constants of Band, over all bands
Band[] bands

float64[] frequency_hz
float64[] averages  # equivalent independent ones

# rad/sqrt(Hz), one-sided
float64[] in_loop_h
float64[] in_loop_v
float64[] out_of_loop_h
float64[] out_of_loop_v
float64[] model_in_loop_h
float64[] model_in_loop_v
float64[] model_out_of_loop_h
float64[] model_out_of_loop_v

# The tilt of the mirror, in the nested scheme; else empty.
float64[] mirror_h
float64[] mirror_v
float64[] model_mirror_h
float64[] model_mirror_v
