"""Resampling, blocks and intervals, as functions of arrays.

**The draw axis comes first**, here and in the jobs that use this layer, as the engine's items do. Time comes next,
and variables last. What all draws share has length one on that axis, or lacks it where it can never differ.
"""

__all__: list[str] = []
