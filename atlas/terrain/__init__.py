"""From the user's maps to elevation and roughness on the terrain grid."""
