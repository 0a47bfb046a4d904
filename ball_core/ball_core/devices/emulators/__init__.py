"""Stand-ins for the devices, on 127.0.0.1. They share no code with the drivers."""
