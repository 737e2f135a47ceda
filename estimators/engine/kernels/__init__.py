"""The compiled parts of the engine. They work on arrays that the caller owns."""
