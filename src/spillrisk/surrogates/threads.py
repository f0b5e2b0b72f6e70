"""The former place of `spillrisk.threads`."""

from spillrisk.threads import one_thread

__all__ = ["one_thread"]
