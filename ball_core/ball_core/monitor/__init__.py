"""What a run is judged by: lock, rms values, spectra beside the model, and the digest."""
