"""VROOM's HTTP interface, for the clients that were written for it. docs/vroom.md is the manual."""
