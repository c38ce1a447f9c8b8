"""Travel between latitudes and longitudes: along a street network, or in a straight line."""
