"""Exact splines with gradients by their source, target and query points.

The backward pass is one more solve and a few sums, so memory is linear in the points. The work is
done on the CPU in float64, and the result returns to the tensors' device and type.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from . import _native
from ._arrays import Array
from ._messages import tell
from ._options import Kernel

__all__ = ["interpolate", "sampling_grid"]


def _stack(tensor: Tensor, batch: Sequence[int]) -> Array:
    """A tensor as (items, rows, columns). One that all items share is not repeated."""
    tensor, rest = tensor.detach().cpu().double().resolve_neg(), tensor.shape[-2:]
    return tensor.expand(*batch, *rest).reshape(math.prod(batch), *rest).numpy()


def _tensor(stack: Array, batch: Sequence[int]) -> Tensor:
    return torch.from_numpy(stack).reshape(*batch, *stack.shape[1:])


class _Interpolate(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, source: Tensor, target: Tensor, points: Tensor, options: dict[str, object]
    ) -> Tensor:
        tensors = (source, target, points)
        try:
            ctx.batch = batch = torch.broadcast_shapes(*(each.shape[:-2] for each in tensors))
        except RuntimeError:
            shapes = ", ".join(str(tuple(each.shape)) for each in tensors)
            raise ValueError(f"the batch axes of {shapes} do not broadcast") from None
        ctx.fits = _native.Batch.fit(_stack(source, batch), _stack(target, batch), options)
        ctx.save_for_backward(*tensors)
        values = ctx.fits.evaluate(_stack(points, batch), target.shape[-1])
        dtype = torch.promote_types(torch.promote_types(source.dtype, target.dtype), points.dtype)
        dtype = dtype if dtype.is_floating_point else torch.get_default_dtype()
        return _tensor(values, batch).to(dtype).to(points.device)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, by_values: Tensor) -> tuple[Tensor | None, ...]:
        source, _, points = tensors = ctx.saved_tensors
        stacks = _stack(points, ctx.batch), _stack(by_values, ctx.batch)
        needed, gradients = ctx.needs_input_grad[:3], [None, None, None]
        if not by_values.isfinite().all():
            # Loss scalers rely on an overflow reaching the parameters.
            return *(torch.full_like(each, math.nan) for each in tensors), None
        if any(needed[:2]):
            gradients[:2] = ctx.fits.by_pairs(*stacks, source.shape[-2])
        if needed[2]:
            gradients[2] = ctx.fits.by_points(*stacks)
        summed = (
            None if stack is None else _tensor(stack, ctx.batch).sum_to_size(like.shape).to(like)
            for stack, like in zip(gradients, tensors, strict=True)
        )
        return *summed, None


def _check(**tensors: Tensor) -> None:
    for name, tensor in tensors.items():
        if not isinstance(tensor, Tensor) or tensor.ndim < 2 or tensor.is_complex():
            raise ValueError(f"`{name}` must be a real tensor of the shape (..., points, columns)")
        if tensor.is_meta or tensor.layout != torch.strided:
            raise ValueError(f"`{name}` must be dense, and not on the meta device")
    if len({tensor.device for tensor in tensors.values()}) > 1:
        places = ", ".join(f"`{name}` on {tensor.device}" for name, tensor in tensors.items())
        raise ValueError(f"the tensors must be on one device, not {places}")


def interpolate(
    source: Tensor,
    target: Tensor,
    points: Tensor,
    smoothing: float = 0.0,
    *,
    kernel: Kernel | None = None,
) -> Tensor:
    """The values at `points` of the spline from `source` to `target`, differentiable once.

    Batch axes lead, and broadcast.

    Args:
        source: Points, as (..., p, 2 or 3).
        target: Their values, as (..., p, k).
        points: Where to evaluate, as (..., q, 2 or 3).
        smoothing, kernel: As for `thinplate.fit`. The smoothing is a number, and has no gradient.

    Returns:
        The values, as (..., q, k).
    """
    _check(source=source, target=target, points=points)
    if isinstance(smoothing, str) or getattr(smoothing, "requires_grad", False):
        raise ValueError("`smoothing` must be a number, and has no gradient")
    options = {"smoothing": float(smoothing), "kernel": kernel, "precise": True}
    values: Tensor = _Interpolate.apply(source, target, points, options)
    return values


def _normalizing(size: Sequence[int], align_corners: bool) -> tuple[Tensor, Tensor]:
    """The middle of an image in pixels, x first, and the factor to `grid_sample`'s coordinates."""
    sides = torch.tensor(list(size)[::-1], dtype=torch.float64, device="cpu")
    return (sides - 1) / 2, 2 / ((sides - 1).clamp(min=1) if align_corners else sides)


def sampling_grid(
    source: Tensor,
    target: Tensor,
    size: Sequence[int],
    smoothing: float = 0.0,
    *,
    align_corners: bool = False,
    coordinates: Literal["normalized", "pixels"] = "normalized",
    source_size: Sequence[int] | None = None,
    kernel: Kernel | None = None,
) -> Tensor:
    """The grid with which `grid_sample` moves what lies at each source point to its target.

    Args:
        source: Landmarks (x, y) in the input, as (p, 2) or (batch, p, 2); (x, y, z) in a volume.
        target: Their places in the output.
        size: The output's (height, width), or (depth, height, width).
        smoothing, kernel: As for `interpolate`. The spline leads from the targets to the sources.
        align_corners: Give the same to `grid_sample`.
        coordinates: Landmarks run from −1 to 1 as in `grid_sample`, or count pixels from the
            center of the first. Only in pixels does an oblong image bend alike in x and y.
        source_size: For landmarks in pixels, the input's size, if it is not `size`.

    Returns:
        The grid, as (batch, *size, 2 or 3).
    """
    _check(source=source, target=target)
    dim = source.shape[-1]
    for name, sides in ("size", size), ("source_size", source_size or size):
        if len(sides) != dim or min(sides) < 1:
            raise ValueError(f"`{name}` must be {dim} positive lengths, not {tuple(sides)}")
    if coordinates not in ("normalized", "pixels"):
        raise ValueError(f'`coordinates` must be "normalized" or "pixels", not {coordinates!r}')
    if source_size is not None and coordinates != "pixels":
        raise ValueError('`source_size` has an effect only with coordinates="pixels"')
    axes = (torch.arange(side, dtype=torch.float64, device="cpu") for side in size)
    nodes = torch.stack(torch.meshgrid(*axes, indexing="ij")[::-1], -1).reshape(-1, dim)
    dtype, device = torch.promote_types(source.dtype, target.dtype), source.device
    source, target = source.cpu().double(), target.cpu().double()
    middle, factor = _normalizing(source_size or size, align_corners)
    if coordinates == "pixels":
        source = (source - middle) * factor
    else:
        nodes = (nodes - middle) * factor
        if (source.abs() > 4).double().mean() > 0.5 and not torch.equal(source, target):
            tell('most landmarks lie far outside −1 to 1; try coordinates="pixels"', True)
    grid = interpolate(target, source, nodes, smoothing, kernel=kernel)
    grid = grid.to(dtype if dtype.is_floating_point else torch.get_default_dtype()).to(device)
    return grid.reshape(*(grid.shape[:-2] or [1]), *size, dim)
