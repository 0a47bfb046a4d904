"""The one description of the instrument: declarations, validation and parameter files."""
