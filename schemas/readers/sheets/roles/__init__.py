"""What each column holds, by the evidence of its title, its values and the network."""
