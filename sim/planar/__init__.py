"""The models in the plane: a stand, rolling without slip, and a chassis that floats on its contacts."""
