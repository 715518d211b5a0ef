"""GPUs as XLA's compiler sees them, with NVIDIA's published figures, and a model of their time."""

import dataclasses
import functools
from typing import Any

from benchmarks.launches import Launch

# Assumed, for both cards: the seconds of a launch and of a wait for the host, and the bytes a second that reach it.
LAUNCH, WAIT, LINK = 5e-6, 20e-6, 12e9
_JAX_SHARE = 0.75  # of the memory


@dataclasses.dataclass(frozen=True)
class Card:
    """It stands in for a device when the engine plans its chunks."""

    name: str
    capability: tuple[int, int]
    cores: int
    gigahertz: float
    threads: int  # of a core
    shared: tuple[int, int]  # bytes of shared memory: at most for a block, and of a core
    cache: int
    memory: float
    bandwidth: float
    flops: tuple[float, float]  # in float64 and float32, without tensor cores

    platform = "gpu"
    process_index = 0

    def memory_stats(self) -> dict[str, int]:
        return {"bytes_limit": int(_JAX_SHARE * self.memory)}

    @functools.cached_property
    def target(self) -> Any:
        """A device that programs can be compiled for, and not run on."""
        from jax.experimental import topologies

        text = f"""
            platform_name: "CUDA" device_description_str: "{self.name}"
            dnn_version_info {{ major: 9 minor: 8 }} runtime_version {{ major: 12 minor: 9 }}
            gpu_device_info {{
                cuda_compute_capability {{ major: {self.capability[0]} minor: {self.capability[1]} }}
                core_count: {self.cores} fpus_per_core: 64 clock_rate_ghz: {self.gigahertz}
                threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: {self.threads}
                shared_memory_per_block: 49152 shared_memory_per_block_optin: {self.shared[0]}
                shared_memory_per_core: {self.shared[1]}
                registers_per_core_limit: 65536 registers_per_block_limit: 65536
                block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
                memory_bandwidth: {self.bandwidth:.0f} l2_cache_size: {self.cache} device_memory_size: {self.memory:.0f}
            }}"""
        return topologies.get_topology_desc(platform="cuda", target_config=text, topology="1x1x1").devices[0]

    def seconds(self, launch: Launch, dtype: str) -> dict[str, float]:
        """A launch takes as long as the slowest of its start, its bytes and its arithmetic, at the peak rates."""
        limits = {
            "launches": WAIT if launch.waits else LAUNCH,
            "bytes": launch.bytes / self.bandwidth,
            "arithmetic": launch.flops / self.flops[dtype == "float32"],
        }
        slowest = max(limits, key=limits.get)
        return {slowest: launch.times * limits[slowest]}


CARDS = {
    "A100": Card("A100", (8, 0), 108, 1.41, 2048, (166912, 167936), 40 << 20, 85e9, 2039e9, (9.7e12, 19.5e12)),
    "T4": Card("T4", (7, 5), 40, 1.59, 1024, (65536, 65536), 4 << 20, 15.8e9, 320e9, (0.25e12, 8.1e12)),
}
