"""The released address of `Curve`. The shared models are in `alm_service.schemas`."""
