"""Learns which landmarks to trust, through the globally optimal pose of a camera.

Four of twelve landmarks are seen with much noise. The loss knows only the true rotations, and its
gradient passes through the solver to a weight for each landmark. It needs the extra `torch`.
"""

import numpy as np
import torch
from scipy.spatial.transform import Rotation

import conepop
from conepop.torch import Layer

Q, R, upper = conepop.parameter("Q", (9, 9)), conepop.variables("R", (3, 3)), np.triu_indices(3)
rows = [(R.T @ R)[upper] == np.eye(3)[upper], (R @ R.T)[upper] == np.eye(3)[upper]]
rows += [np.cross(R[:, i], R[:, (i + 1) % 3]) == R[:, (i + 2) % 3] for i in range(3)]
pose = Layer(conepop.Problem(minimize=R.ravel() @ Q @ R.ravel(), subject_to=rows), R)

random, frames = np.random.default_rng(0), 128
landmarks, noise = random.uniform(-1, 1, (12, 3)), np.r_[[0.03] * 4, [0.002] * 8]
truth = Rotation.from_quat(random.normal(size=(frames, 4))).as_matrix()
seen = landmarks @ truth.transpose(0, 2, 1) + [0, 0, 5]
rays = seen / seen[..., 2:] + noise[:, None] * random.normal(size=seen.shape) * [1, 1, 0]
rays = torch.nn.functional.normalize(torch.tensor(rays), dim=-1)
across = torch.eye(3) - rays[..., :, None] * rays[..., None, :]  # projects off each ray
rotated = torch.tensor(np.einsum("ij,nk->nijk", np.eye(3), landmarks).reshape(12, 3, 9))


def error_matrix(weights: torch.Tensor) -> torch.Tensor:
    """The weighted distance of the landmarks from their rays, with the translation eliminated."""
    W = weights[:, None, None] * across
    moved = rotated - torch.linalg.solve(W.sum(1), (W @ rotated).sum(1))[:, None]
    return (moved.mT @ W @ moved).sum(1)


logits = torch.zeros(12, dtype=torch.float64, requires_grad=True)
optimizer, losses = torch.optim.Adam([logits], lr=0.2), []
for _ in range(40):
    optimizer.zero_grad()
    loss = ((pose(Q=error_matrix(12 * logits.softmax(0))) - torch.tensor(truth)) ** 2).mean()
    loss.backward()
    optimizer.step()
    losses.append(loss.item())

weights = 12 * logits.softmax(0).detach().numpy()
print(f"the squared error fell from {losses[0]:.1e} to {losses[-1]:.1e}")
print("weights:", weights.round(2))
