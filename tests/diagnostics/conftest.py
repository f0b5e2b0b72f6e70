from support.loading import load, refusal

__all__ = ["load", "refusal"]
