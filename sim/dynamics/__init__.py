"""Equations of motion, time stepping and loads."""
