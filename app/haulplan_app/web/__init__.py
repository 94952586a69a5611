"""The HTTP application: every route, its OpenAPI schema, and the pages."""
