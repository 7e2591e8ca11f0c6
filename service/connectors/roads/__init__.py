"""Road distances, times and shapes from the user's OSRM or Valhalla."""
