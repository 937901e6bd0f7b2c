"""Maps from one angle to link poses, with masses, joints and feet."""
