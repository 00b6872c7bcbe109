"""The CPU and CUDA back ends. Importing this touches no GPU."""
