"""Where the punching perimeters lie, and the shear that crosses them."""
