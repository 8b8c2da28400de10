"""Drawings and charts. Each is told by shape or lightness as well as by colour."""
