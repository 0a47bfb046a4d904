# A sine on each axis, h then v.

float64[2] amplitude
float64[2] frequency_hz
float64 fade_s
