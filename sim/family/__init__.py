"""Grow a family with the flight software, and have the ground check every member."""

from sim.family._family import BASELINE_ARGP, BASELINE_RP, FamilyResult, Member, generate_family

__all__ = ["BASELINE_ARGP", "BASELINE_RP", "FamilyResult", "Member", "generate_family"]
