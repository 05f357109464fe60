"""A photograph, denoised by coding each of its patches with few cosines."""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_sample_image
from sklearn.feature_extraction.image import extract_patches_2d, reconstruct_from_patches_2d

from l0path.sklearn import L0Coder

photograph, sigma = load_sample_image("china.jpg")[70:290, 40:340].mean(axis=2) / 255, 0.08
noisy = photograph + np.random.default_rng(0).normal(0, sigma, photograph.shape)

waves = np.cos(np.outer(np.arange(16), np.arange(8)) * np.pi / 16)
waves[1:] -= waves[1:].mean(axis=1, keepdims=True)
coder = L0Coder(np.kron(waves, waves), rss=64 * (1.1 * sigma) ** 2)  # A little above the noise.

patches = extract_patches_2d(noisy, (8, 8)).reshape(-1, 64)
means = patches.mean(axis=1, keepdims=True)
fitted = means + coder.inverse_transform(coder.transform(patches - means))
clean = reconstruct_from_patches_2d(fitted.reshape(-1, 8, 8), noisy.shape)
print(f"The error falls from {np.std(noisy - photograph):.2f} to {np.std(clean - photograph):.2f}")

panels = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")[1]
for panel, image, title in zip(panels, (noisy, clean), ("noisy", "denoised"), strict=True):
    panel.imshow(image, cmap="gray", vmin=0, vmax=1)
    panel.set(title=title, xticks=[], yticks=[])
plt.savefig("denoising.png", dpi=80)
