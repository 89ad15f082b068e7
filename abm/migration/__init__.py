"""M(y→x), the chance that an individual of deme y is in deme x after dispersal, for every kernel and landscape."""
