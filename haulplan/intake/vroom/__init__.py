"""VROOM's JSON: a request as a problem, and that problem's plan as VROOM's answer. docs/vroom.md is the manual."""
