"""Values to design with: extremes, envelopes, cuts, and reasons for doubt."""
