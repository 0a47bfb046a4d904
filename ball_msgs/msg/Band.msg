# A measured spectrum against the model, over half a decade.

string AGREES=agrees
string DISAGREES=disagrees
string TOO_FEW_AVERAGES=too_few_averages
string NO_MODEL=no_model

string signal     # in_loop, out_of_loop or mirror, with _h or _v
float64 low_hz
float64 high_hz
float64 averages  # equivalent independent ones
float64 ratio     # measured over modelled ASD
string verdict
