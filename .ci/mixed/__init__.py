"""The checks that federations.py runs across two builds of Skiff."""
