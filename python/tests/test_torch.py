import pytest
import torch
from torch.nn.functional import grid_sample
from torch.testing import assert_close

import thinplate as tp
from thinplate.torch import interpolate, sampling_grid


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def leaf(*shape, dtype=torch.float64):
    return torch.rand(*shape, dtype=dtype, requires_grad=True)


def dense(source, target, points, smoothing):
    def kernel(a, b):
        squares = (a[:, None] - b).square().sum(-1)
        return squares * (squares + 1e-300).log() / 2

    def affine(a):
        return torch.cat([torch.ones_like(a[:, :1]), a], 1)

    top = torch.cat(
        [kernel(source, source) + smoothing * torch.eye(len(source)), affine(source)], 1
    )
    system = torch.cat([top, torch.cat([affine(source).T, torch.zeros(3, 3)], 1)])
    solution = torch.linalg.solve(system, torch.cat([target, torch.zeros(3, target.shape[1])]))
    return torch.cat([kernel(points, source), affine(points)], 1) @ solution


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kernel", ["r2logr", "linear"])
@pytest.mark.parametrize("smoothing", [0.0, 0.1])
def test_gradcheck_with_broadcast_batches(dim, kernel, smoothing):
    tensors = leaf(2, 1, 7, dim), leaf(2, 7, 2), leaf(4, dim)
    assert interpolate(*tensors).shape == (2, 2, 4, 2)
    assert torch.autograd.gradcheck(lambda *t: interpolate(*t, smoothing, kernel=kernel), tensors)


@pytest.mark.parametrize(("count", "repeats"), [(2500, 0), (30, 2)])
def test_gradients_are_those_of_a_dense_solve(count, repeats):
    source = torch.rand(count, 2, dtype=torch.float64)
    source = torch.cat([source, source[:repeats]]).requires_grad_()
    tensors = source, leaf(len(source), 2), leaf(3000, 2)
    ours, theirs = (
        torch.autograd.grad(fit(*tensors, 2**-7).sin().sum(), tensors)
        for fit in (interpolate, dense)
    )
    assert_close(ours, theirs, rtol=1e-5, atol=1e-5)


def test_float32_stays_float32():
    tensors = [leaf(3, 9, 2, dtype=torch.float32) for _ in range(3)]
    values = interpolate(*tensors, 0.01)
    assert_close(values[1], dense(*(each[1].double() for each in tensors), 0.01).float())
    values.sum().backward()
    assert {each.grad.dtype for each in tensors} == {torch.float32}


@pytest.mark.parametrize("align_corners", [False, True])
@pytest.mark.parametrize("size", [(12, 17), (4, 5, 6)])
def test_equal_landmarks_change_nothing(align_corners, size):
    image, marks = torch.rand(2, 3, *size), torch.rand(2, 8, len(size)) * 2 - 1
    for coordinates in "normalized", "pixels":
        options = {"align_corners": align_corners, "coordinates": coordinates}
        grid = sampling_grid(marks, marks, size, **options)
        assert_close(grid_sample(image, grid, align_corners=align_corners), image)


def test_a_grid_in_pixels_warps_as_warp_does():
    image = torch.rand(20, 30, dtype=torch.float64)
    source = leaf(6, 2).detach() * torch.tensor([29, 19])
    target = source + torch.rand(6, 2) * 0.5
    grid = sampling_grid(source, target, (15, 25), coordinates="pixels", source_size=(20, 30))
    warped = grid_sample(image[None, None], grid, padding_mode="border", align_corners=False)
    options = {"backward": True, "border": "replicate", "map_tolerance": 0, "size": (15, 25)}
    expected = torch.from_numpy(tp.warp(image, source, target, **options))
    assert_close(warped[0, 0], expected, rtol=0, atol=1e-4)
    with pytest.warns(tp.ThinplateWarning, match="pixels"):
        sampling_grid(source, target, (20, 30))
    assert torch.autograd.gradcheck(lambda *t: sampling_grid(*t, (3, 4)), (leaf(5, 2), leaf(5, 2)))


def test_what_cannot_be_done_is_refused():
    source = torch.rand(3, 6, 2)
    with pytest.raises(ValueError, match="meta"):
        interpolate(source, source, source.to("meta"))
    with pytest.raises(ValueError, match="broadcast"):
        interpolate(source, source[:2], source)
    with pytest.raises(RuntimeError, match="twice"):
        points = leaf(2, 2)
        loss = interpolate(source, source, points).square().sum()
        torch.autograd.grad(loss, points, create_graph=True)[0].sum().backward()
    source[1, :, 0] = 0
    with pytest.raises(tp.GeometryError, match="item 1"):
        interpolate(source, source, source)
