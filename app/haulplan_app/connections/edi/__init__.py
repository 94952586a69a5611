"""X12 with shippers: tenders in; receipts, answers and statuses out. docs/edi.md is the manual."""
