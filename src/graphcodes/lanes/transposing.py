"""The way into and out of lanes: from one frame per row to one frame per lane, and back."""

from graphcodes.arguments import Array
from graphcodes.lanes.compiling import inline, kernel
from graphcodes.lanes.conversion import lanes_of
from graphcodes.lanes.memory import View, read, rows, scratch, windows, write
from graphcodes.lanes.shuffles import interleave


@inline
def transpose(block: View, spare: View) -> View:
    """Transpose a square block, and return which of `block` and `spare` holds the result.

    Each perfect shuffle rotates the (row, lane) index by one bit.
    """
    half, span = lanes_of(block) // 2, 1
    while span < lanes_of(block):
        for row in range(half):
            spare[2 * row], spare[2 * row + 1] = interleave(block[row], block[row + half])
        block, spare, span = spare, block, 2 * span
    return block


@kernel
def into_lanes(frames: Array, lanes: Array) -> None:
    """Copy the first of `frames` (count, n) into `lanes` (>= n, lanes). Spare lanes become 0."""
    count, n = frames.shape
    source, target = windows(frames), rows(lanes)
    width = lanes_of(target)
    block, spare = scratch(target, width), scratch(target, width)
    for start in range(0, n, width):
        for frame in range(min(count, width)):
            block[frame] = read(source + frame * n, start, n)
        for frame in range(count, width):
            block[frame] = 0
        done = transpose(block, spare)
        for position in range(min(width, n - start)):
            target[start + position] = done[position]


@kernel
def out_of_lanes(lanes: Array, frames: Array) -> None:
    """Copy `lanes` (>= n, lanes) into as many of the first `frames` (count, n) as there are."""
    count, n = frames.shape
    source, target = rows(lanes), windows(frames)
    width = lanes_of(source)
    block, spare = scratch(source, width), scratch(source, width)
    for start in range(0, n, width):
        for position in range(width):
            block[position] = source[min(start + position, n - 1)]
        done = transpose(block, spare)
        for frame in range(min(count, width)):
            write(target + frame * n, start, n, done[frame])
