"""The bytes that cross the flight boundary: uplink tables, packets and the event dictionary.

docs/formats.md gives each layout. This is the only part of `fsw` that the ground imports.
"""
