"""Registers two synthetic images by gradient descent on the landmarks of a spline."""

import torch
from torch import Tensor
from torch.nn.functional import grid_sample, mse_loss

from thinplate.torch import sampling_grid


def learn(steps: int = 150) -> tuple[float, float]:
    """The mean distance of the landmarks from their true places, before and after."""
    torch.manual_seed(0)
    y, x = torch.meshgrid(*[torch.linspace(-1, 1, 64)] * 2, indexing="ij")
    moving = torch.stack([torch.sin(5 * x + y), torch.cos(5 * y - x), x * y])[None]
    target = torch.cartesian_prod(*[torch.linspace(-0.7, 0.7, 4)] * 2)

    def warped(source: Tensor) -> Tensor:
        grid = sampling_grid(source, target, (64, 64))
        return grid_sample(moving, grid, padding_mode="border", align_corners=False)

    truth = target + 0.06 * torch.randn_like(target)
    fixed, source = warped(truth), target.clone().requires_grad_()
    optimizer = torch.optim.Adam([source], lr=0.01)
    for _ in range(steps):
        optimizer.zero_grad()
        mse_loss(warped(source), fixed).backward()
        optimizer.step()
    return (target - truth).norm(dim=1).mean().item(), (source - truth).norm(dim=1).mean().item()


if __name__ == "__main__":
    print("the landmarks were off by {:.1e}, and are now off by {:.1e}".format(*learn()))
