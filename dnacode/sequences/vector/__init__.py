"""The innermost loops, in C, which work on several reads or primers at once: one in each lane of a vector.

Each is written once, and `kernels.h` compiles it for plain words and for each width of vector. `dispatch` takes
the widest that the CPU has. Lanes never meet, so every width gives the same bits.
"""
