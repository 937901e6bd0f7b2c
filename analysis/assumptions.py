"""What is assumed, for stresses and solids alike, where a scenario is silent."""

from ..sim.materials.material import named_material

USUAL_MATERIAL = named_material("steel")
USUAL_THICKNESS = 0.5  # of a link without a section, in diameters of its pin
