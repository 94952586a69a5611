"""ANSI X12, the EDI of North American trucking: 204 tenders in; 990, 997 and 214 out. docs/edi.md is the manual."""
