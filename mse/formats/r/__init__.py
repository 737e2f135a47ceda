"""R's saved objects, read as data: nothing in them is evaluated."""
