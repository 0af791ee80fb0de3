"""The request and response models that routes share, each with its conversion to the engine."""
