"""The generated C on an emulated Cortex-M or RISC-V core."""
