"""The reward r⁺ and the punishment r⁻, and where they are found."""
