"""Positions and clocks from Samsara and Motive, as driver reports. docs/eld.md is the manual."""
