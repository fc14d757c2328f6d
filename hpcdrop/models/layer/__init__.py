"""The boundary layer on a drop that spins in still gas. Private."""
