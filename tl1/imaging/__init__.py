"""Inpainting and MRI."""
