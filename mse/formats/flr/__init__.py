"""The objects of FLR: an FLStock and its FLIndices."""
