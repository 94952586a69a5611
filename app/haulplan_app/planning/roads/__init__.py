"""Road distances from OSRM or Valhalla, in place of the great-circle estimate."""
