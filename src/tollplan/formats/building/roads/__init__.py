"""The network's nodes, zones, links and turns, and what it costs to drive on them."""
