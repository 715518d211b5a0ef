"""Runs any job: programs, chunks, devices, memory and checkpoints. It knows nothing of VARs."""

__all__: list[str] = []
